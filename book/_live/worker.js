// Runs jobs.py under Pyodide, in short slices, so that a new request never waits for an old one.
//
// There is one slot for each kind of job, and a request replaces whatever waits in its slot.
// The reader's own experiment ("view") goes before the curve.

// A view younger than this may finish although a newer one waits. So a drag shows results too.
const PATIENCE_MS = 150;

const waiting = new Map();
const running = new Map();
let wake = () => {};

self.onmessage = ({ data }) => {
  if (data.runtime) {
    load(data.runtime).then(work, (error) => postMessage({ kind: "failed", text: `${error}` }));
  } else {
    waiting.set(data.kind, data);
    wake();
  }
};

async function load(runtime) {
  reportDownloads(runtime.bytes);
  const address = (name) => new URL(name, location).href;
  const { loadPyodide } = await import(address(`${runtime.pyodide}/pyodide.mjs`));
  // Fetched here, since Pyodide would only log a failure, and would wait for ever.
  const [pyodide, wheel, code] = await Promise.all([
    loadPyodide(),
    download(address(runtime.numpy)),
    download(address(runtime.code)),
  ]);
  pyodide.unpackArchive(wheel, "zip", { extractDir: pyodide.sitePackages });
  pyodide.unpackArchive(code, "zip");
  pyodide.runPython("import without_scipy; without_scipy.install()");
  return pyodide.pyimport("jobs");
}

async function download(address) {
  return (await fetch(address)).arrayBuffer();
}

// Pyodide reports no progress, so count the bytes of every file that is fetched.
function reportDownloads(total) {
  const plainFetch = self.fetch;
  let received = 0;
  const counter = () =>
    new WritableStream({
      write(chunk) {
        received += chunk.length;
        postMessage({ kind: "progress", share: Math.min(received / total, 1) });
      },
    });
  self.fetch = async (...request) => {
    try {
      const response = await plainFetch(...request);
      if (!response.ok) throw new Error(`${response.url} gave the status ${response.status}`);
      response.clone().body.pipeTo(counter());
      return response;
    } catch (error) {
      postMessage({ kind: "failed", text: `${error}` });
      throw error;
    }
  };
}

async function work(jobs) {
  postMessage({ kind: "ready" });
  const channel = new MessageChannel();
  for (;;) {
    startWaitingJobs(jobs);
    const job = running.get("view") ?? running.get("curve");
    if (job) advance(jobs, job);
    if (!running.size && !waiting.size) {
      await new Promise((resolve) => {
        wake = resolve;
      });
    }
    // Lets in every request that has arrived, and comes straight back. A timer would idle for 4 ms.
    await new Promise((resolve) => {
      channel.port1.onmessage = resolve;
      channel.port2.postMessage(null);
    });
  }
}

function startWaitingJobs(jobs) {
  for (const [kind, { id, settings }] of waiting) {
    const old = running.get(kind);
    if (kind === "view" && old && performance.now() - old.since < PATIENCE_MS) continue;
    if (old) finish(old);
    waiting.delete(kind);
    // A request with no settings only stops the job.
    if (settings) {
      const steps = jobs.start(kind, JSON.stringify(settings));
      running.set(kind, { kind, id, steps, since: performance.now() });
    }
  }
}

function advance(jobs, job) {
  const { kind, id } = job;
  try {
    const message = jobs.advance(job.steps);
    if (message === undefined) finish(job);
    else if (message) postMessage({ kind, id, part: JSON.parse(message) });
  } catch (error) {
    finish(job);
    postMessage({ kind, id, error: error.message.trim().split("\n").at(-1) });
  }
}

function finish(job) {
  running.delete(job.kind);
  job.steps.destroy();
}
