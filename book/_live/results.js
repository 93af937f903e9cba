// The results on show: the reader's experiment and the curve, as numbers, pictures and a file.

// biome-ignore lint/correctness/noUnusedVariables: page.js uses it. A folder cannot serve modules.
class LiveResults {
  constructor(form, config, curveSettings) {
    this.form = form;
    this.config = config;
    // At first, the book's build has computed them. The landing page has no curve.
    this.view = config.still.view;
    this.curve = config.still.curve;
    this.curveSettings = curveSettings; // as JSON
    this.drawings = new Set();

    const redraw = () => this.drawSoon(this.drawView, this.drawCurve);
    new ResizeObserver(redraw).observe(form);
    new MutationObserver(redraw).observe(document.documentElement, {
      attributeFilter: ["data-theme"],
    });
  }

  find(selector) {
    return this.form.querySelector(selector);
  }

  showView(values) {
    const { view } = this;
    this.showScores();
    const notes = [];
    if (view.beyond_cutoff > 1e-3) {
      const share = (100 * view.beyond_cutoff).toFixed(2);
      notes.push(`The cutoff cuts off ${share}% of the state, and the rest stands in for it.`);
    }
    if (view.converged === false) notes.push("The fit did not converge.");
    if (values.phases <= values.max_photons) {
      notes.push(`It takes ${values.max_photons + 1} phases to fix any state within this cutoff.`);
    }
    this.find(".notes").textContent = notes.join(" ");
    this.drawSoon(this.drawView);
  }

  dropScores() {
    Object.assign(this.view, { fidelity: null, raw: null, bins: null });
    this.showScores();
  }

  showScores() {
    const { fidelity, raw, bins } = this.view;
    const { elements } = this.form;
    elements.fidelity.value = fidelity?.toFixed(4) ?? "…";
    elements.raw_fidelity.value = raw?.toFixed(4) ?? "…";
    this.find(".bins").textContent = bins?.toLocaleString("en") ?? "the";
  }

  startCurve(settings) {
    this.curveSettings = settings;
    this.curve = { fits: [], points: [], experiments: 0 };
  }

  showCurve(isRunning) {
    if (!this.curve) return;
    const paper = this.published();
    const key = this.find(".key .published");
    key.hidden = !paper;
    key.textContent = paper ? `published in Fig. ${paper.figure}` : "";
    for (const button of this.form.querySelectorAll("[data-action=preset]")) {
      button.ariaPressed = Number(button.value) === paper?.figure;
    }
    this.find(".experiments").textContent = this.curve.experiments;
    const pause = this.find("[data-action=pause]");
    pause.textContent = isRunning ? "Pause" : "Run more";
    pause.hidden = Boolean(this.curve.complete);
    this.find("[data-action=saveCurve]").disabled = this.curve.points.length === 0;
    this.drawSoon(this.drawCurve);
  }

  // The paper's figure for the curve's settings, if it has one.
  published() {
    const settings = JSON.parse(this.curveSettings);
    return this.config.published.find((figure) =>
      Object.entries(figure.settings).every(([name, value]) => settings[name] === value),
    );
  }

  curveAsCsv() {
    const settings = JSON.parse(this.curveSettings);
    const columns = ["binning", "povm", "width", "mean", "sd", "experiments"];
    const header = columns.map((name) => ({ mean: "mean_F2", sd: "sd_F2" })[name] ?? name);
    const rows = this.curve.points.map((point) => [
      ...columns.map((name) => point[name]),
      ...Object.values(settings),
    ]);
    return [[...header, ...Object.keys(settings)], ...rows].map((row) => `${row}\n`).join("");
  }

  // Once a frame, however many results arrive.
  drawSoon(...drawings) {
    for (const drawing of drawings) this.drawings.add(drawing);
    requestAnimationFrame(() => {
      for (const drawing of this.drawings) drawing.call(this);
      this.drawings.clear();
    });
  }

  drawView() {
    const { histogram, truth, estimate } = this.view;
    livePlots.histogram(this.find(".histogram svg"), histogram);
    for (const [name, picture] of Object.entries({ truth, estimate })) {
      livePlots.wigner(this.find(`.${name} canvas`), picture, truth);
      this.find(`.${name} .extent`).textContent = `x → and p ↑, to ±${picture.extent}`;
    }
  }

  drawCurve() {
    const { curve, view, config } = this;
    if (!curve) return;
    const isCurrent = view.fidelity !== null && !this.form.classList.contains("outdated");
    const own = isCurrent ? [{ width: view.width, mean: view.fidelity }] : [];
    const published = this.published()?.points ?? [];
    livePlots.curve(this.find(".curve svg"), curve.points, published, own, config.rules);
  }
}
