// The live experiment's controls: they send the settings to worker.js, and pass its answers on.

class LivePage {
  constructor(form, folder) {
    this.form = form;
    this.folder = folder;
    this.config = JSON.parse(this.find("script").textContent);
    this.settings = new LiveSettings(this.config);
    this.values = this.settings.check().values;
    // The landing page has the small version, with no curve and no settings in its address.
    this.isFull = Boolean(this.find(".curve"));
    this.results = new LiveResults(form, this.config, this.curveKey());
    this.requests = { view: 0, curve: 0 };

    this.listen();
    this.showControls({});
    this.showView();
    if (!this.canRun()) this.find(".cannot-run").hidden = false;
    if (this.isFull && this.settings.read(location.search)) this.update();
  }

  find(selector) {
    return this.form.querySelector(selector);
  }

  canRun() {
    return Boolean(this.config.runtime) && location.protocol !== "file:";
  }

  listen() {
    const { form } = this;
    form.addEventListener("submit", (event) => event.preventDefault());
    // Typed text counts once it is complete.
    form.addEventListener("input", ({ target }) => target.type !== "text" && this.moved(target));
    form.addEventListener("change", ({ target }) => target.type === "text" && this.moved(target));
    for (const button of form.querySelectorAll("button")) {
      button.addEventListener("click", () => this[button.dataset.action](button));
    }
    // Nobody watches the curve in a hidden tab.
    document.addEventListener("visibilitychange", () => this.worker && this.requestCurve());
  }

  moved(control) {
    const { settings } = this;
    const { name, value } = control;
    if (name === "rule") {
      settings.set({ width: value || this.shownWidth() });
    } else if (name === "state") {
      const start = settings.startOf(value);
      const cutoff = Math.max(start.max_photons, this.values.max_photons ?? 0);
      const own = { state: value, parameter: start.parameter, max_photons: cutoff };
      settings.set(this.isFull ? own : start);
    } else if (control.type === "range") {
      const { setting } = control.dataset;
      const { logarithmic } = settings.range(setting);
      settings.set({ [setting]: logarithmic ? Number((10 ** value).toPrecision(2)) : value });
    } else {
      settings.set({ [name]: value });
    }
    this.update();
  }

  // The buttons.

  preset(button) {
    this.settings.set({ ...this.config.defaults, ...this.config.presets[button.value] });
    this.results.curveSettings = null; // so that the reader sees it build up
    this.paused = false;
    this.update();
  }

  newDraw() {
    const seeds = this.config.ranges.seed.high + 1;
    this.settings.set({ seed: ((this.values.seed ?? 0) + 1) % seeds });
    this.update();
  }

  pause() {
    if (!this.worker) return this.update();
    this.paused = !this.paused;
    this.requestCurve();
  }

  async copyPython() {
    // The lines show too, since a browser may refuse the clipboard.
    const listing = this.find(".python");
    listing.hidden = false;
    try {
      await navigator.clipboard.writeText(listing.textContent);
      this.find(".copied").textContent = "Copied.";
    } catch {
      getSelection().selectAllChildren(listing);
      this.find(".copied").textContent = "Copy the selected lines.";
    }
  }

  saveCurve() {
    const link = document.createElement("a");
    link.href = `data:text/csv,${encodeURIComponent(this.results.curveAsCsv())}`;
    link.download = "fidelity_against_width.csv";
    link.click();
  }

  // Requests to the worker, and its answers.

  update() {
    const { values, faults } = this.settings.check();
    this.values = values;
    this.isValid = Object.keys(faults).length === 0;
    this.showControls(faults);
    this.keepInAddress();
    this.form.ariaBusy = this.isValid && this.canRun();
    this.form.classList.add("outdated");
    if (!this.isValid || !this.isReady) this.results.dropScores();
    if (this.isValid && this.canRun()) this.startWorker();
    this.request("view", this.isValid ? values : null);
    if (this.isValid && this.isFull && this.curveKey() !== this.results.curveSettings) {
      this.results.startCurve(this.curveKey());
      this.isCurveRunning = false;
    }
    this.requestCurve();
  }

  // The settings on which the curve depends.
  curveKey() {
    return JSON.stringify(this.values, Object.keys(this.settings.startOf("cat")));
  }

  requestCurve() {
    if (!this.isFull) return;
    const wanted = Boolean(this.worker) && this.isValid && !this.paused && !document.hidden;
    if (!wanted || !this.isCurveRunning) {
      this.request("curve", wanted ? { ...this.values, fits: this.results.curve.fits } : null);
    }
    this.isCurveRunning = wanted;
    this.results.showCurve(this.isCurveRunning);
  }

  request(kind, settings) {
    this.requests[kind] += 1;
    this.worker?.postMessage({ kind, id: this.requests[kind], settings });
  }

  startWorker() {
    if (this.worker) return;
    const { runtime } = this.config;
    this.worker = new Worker(new URL(runtime.worker, this.folder), { type: "module" });
    this.worker.onmessage = ({ data }) => this.receive(data);
    this.worker.onerror = () => this.receive({ kind: "failed", text: "its script did not load" });
    this.worker.postMessage({ runtime });
    this.showProgress(0);
  }

  receive({ kind, id, part, error, share, text }) {
    const isLatest = id === this.requests[kind];
    if (kind === "progress") {
      if (!this.isReady) this.showProgress(share);
    } else if (kind === "ready") {
      this.isReady = true;
      this.find(".loading").hidden = true;
    } else if (kind === "failed") {
      this.worker.onmessage = null;
      this.worker.terminate();
      this.worker = null;
      this.isCurveRunning = false;
      this.find(".loading").hidden = true;
      this.showFailure(`Python did not start (${text}). Move a control to try again.`);
    } else if (error) {
      if (isLatest) this.showFailure(`The computation failed (${error}).`);
    } else if (kind === "curve") {
      if (isLatest) this.results.curve = part;
      this.results.showCurve(this.isCurveRunning);
    } else if (this.isValid) {
      this.receiveView(part, isLatest);
    }
  }

  // While a control moves, the results for where it has just been show too, as outdated.
  receiveView(part, isLatest) {
    Object.assign(this.results.view, part);
    if (isLatest && typeof part.raw === "number") this.form.ariaBusy = false;
    if (isLatest && "fidelity" in part) this.form.classList.remove("outdated");
    this.showView();
  }

  // The controls, and the messages under them.

  keepInAddress() {
    if (!this.isFull) {
      this.find(".whole").search = this.settings.query();
      return;
    }
    // Browsers limit how often the address may change.
    clearTimeout(this.addressTimer);
    const write = () => history.replaceState(null, "", this.settings.query() + location.hash);
    this.addressTimer = setTimeout(write, 150);
  }

  shownWidth() {
    return (this.results.view.width ?? this.config.defaults.width).toFixed(2);
  }

  showControls(faults) {
    for (const name of Object.keys(this.settings.texts)) this.showControl(name, name in faults);
    this.showMessages(Object.values(faults));
    const isValid = Object.keys(faults).length === 0;
    if (!isValid) this.find(".notes").textContent = "";
    if (!this.isFull) return;
    this.form.elements.rule.value = this.settings.rule;
    this.find("[data-action=copyPython]").disabled = !isValid;
    this.find(".python").textContent = isValid ? LiveSettings.python(this.values) : "";
    this.find(".copied").textContent = "";
    if (this.find("details [aria-invalid=true]")) this.find("details").open = true;
  }

  showControl(name, isWrong) {
    const field = this.form.elements[name];
    if (!field) return;
    const { settings } = this;
    field.value = name === "width" && settings.rule ? this.shownWidth() : settings.texts[name];
    field.ariaInvalid = isWrong;
    const slider = this.find(`[data-setting=${name}]`);
    if (!slider) return;
    const { label, low, high, step, logarithmic } = settings.range(name);
    const position = logarithmic ? Math.log10 : Number;
    field.labels[0].textContent = label;
    Object.assign(slider, { min: position(low), max: position(high), ariaLabel: label });
    slider.step = logarithmic ? (position(high / low) - 1e-9) / 27 : step;
    if (!isWrong) slider.value = position(field.value.replace(",", "."));
    slider.ariaValueText = field.value;
  }

  showMessages(messages) {
    this.find(".faults").textContent = messages.join("\n");
  }

  showFailure(message) {
    this.form.ariaBusy = false;
    this.results.dropScores();
    this.showMessages([message]);
  }

  showProgress(share) {
    this.find(".loading").hidden = false;
    // Starting takes seconds too, and a bar with no value keeps moving.
    if (share < 1) this.find(".loading progress").value = share;
    else this.find(".loading progress").removeAttribute("value");
    this.find(".loading span").textContent = share < 1 ? "Loading Python" : "Starting Python";
  }

  showView() {
    const isTyping = document.activeElement === this.form.elements.width;
    if (this.settings.rule && !isTyping) this.showControl("width", false);
    this.results.showView(this.values);
    this.results.showCurve(this.isCurveRunning);
  }
}

new LivePage(document.querySelector("form.live"), document.currentScript.src);
