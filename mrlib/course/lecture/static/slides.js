// Steps through the slides, and asks the kernel (stage.py) for what they show.
"use strict";
(() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const byId = (id) => document.getElementById(id);
  const config = JSON.parse(byId("jupyter-config-data").textContent);
  const page = document.documentElement.classList;
  const slides = all(".slide");
  const places = slides.flatMap((node, slide) =>
    all(".step", node).map((part, step) => ({ node, part, slide, step })),
  );
  let at = 0;

  // Stepping. The address holds the place, as #slide.step.

  const otherWindow = new BroadcastChannel(`mrlib ${location.pathname}`);
  otherWindow.onmessage = ({ data }) => go(data, false);

  function go(index, tell = true) {
    at = Math.max(0, Math.min(index, places.length - 1));
    const { node, slide, step } = places[at];
    for (const one of slides) one.classList.toggle("current", one === node);
    all(".step", node).forEach((part, i) => {
      part.classList.toggle("later", i > step);
      part.classList.toggle("earlier", i < step);
    });
    byId("number").textContent = `${slide + 1} / ${slides.length}`;
    byId("progress").style.width = `${(100 * at) / Math.max(places.length - 1, 1)}%`;
    if (tell) otherWindow.postMessage(at);
    arrange();
    work();
    history.replaceState(null, "", `#${slide + 1}${step ? `.${step + 1}` : ""}`);
  }

  function followAddress() {
    const [slide, step] = location.hash.slice(1).split(".").map((x) => parseInt(x) || 1);
    const passed = (x) => x.slide + 1 < slide || (x.slide + 1 === slide && x.step < (step ?? 1));
    go(places.findLastIndex(passed));
  }

  const actions = [
    [["ArrowRight", "ArrowDown", "PageDown", " "], () => go(at + 1)],
    [["ArrowLeft", "ArrowUp", "PageUp"], () => go(at - 1)],
    [["Home"], () => go(0)],
    [["End"], () => go(places.length)],
    [["n", "N"], () => page.toggle("noting")],
    [["b", "B", "."], () => page.toggle("blank")],
    [["?"], () => page.toggle("helping")],
    [["Escape"], () => page.remove("noting", "blank", "helping")],
    [["s", "S"], () => open(`?notes${location.hash}`, "mrlib notes", "width=1100,height=700")],
    [["f", "F"], () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen())],
  ];
  const actionOf = (key) => actions.find(([keys]) => keys.includes(key))?.[1];

  // The window hears a key before any control does, and keeps it.
  function onKey(event) {
    const typing = event.target.matches("input[type=text], textarea") && !/^Page|Up|Down/.test(event.key);
    const nudging = event.shiftKey && event.key.startsWith("Arrow");
    const action = actionOf(event.key);
    if (!action || typing || nudging || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    document.activeElement?.blur();
    action();
  }

  // Fitting. A slide with too much on it shrinks, rather than scrolls.

  function fit() {
    const { node } = places[at];
    const steps = node.querySelector(".steps");
    const spills = (x) => x.scrollHeight > x.clientHeight + 1 || x.scrollWidth > x.clientWidth + 1;
    for (let size = 100; size >= 40; size -= 4) {
      node.style.setProperty("--fit", size / 100);
      if (!spills(steps)) break;
    }
  }

  // Python's jobs. Code runs in the deck's order; a figure may jump the queue when it is wanted.

  const jobs = new Map(); // from its number, to its output once that has come
  for (const slot of all("[data-job]")) jobs.set(slot.dataset.job, null);
  const posed = new Map(); // from a figure's number, to the slide and the moves that it last took
  let ask, widgets, typeset, working;

  function pose() {
    const { node, part, slide } = places[at];
    const slot = node.querySelector(".figure");
    if (!slot || part.dataset.moves === undefined) return { slot };
    const last = posed.get(slot.dataset.job);
    const arrived = last?.slide === slide;
    return { slot, arrived, due: !arrived || last.moves !== part.dataset.moves, wanted: true };
  }

  // A figure stays unseen until it has left the scene of another slide, which may be an answer.
  function arrange() {
    const { slot, arrived, due, wanted } = pose();
    const figure = slot && jobs.get(slot.dataset.job);
    if (figure && figure.parentNode !== slot) slot.prepend(figure);
    slot?.classList.toggle("unseen", !wanted || (!!figure && !arrived));
    slot?.classList.toggle("due", !!due);
    fit();
  }

  function nextJob() {
    const waiting = (slots) => slots.filter((slot) => !jobs.get(slot.dataset.job));
    const ahead = slides.slice(places[at].slide).flatMap((node) => all("[data-job]", node));
    const [slot] = waiting([...ahead, ...all("[data-job]")]);
    if (!slot?.hasAttribute("data-in-order")) return slot;
    return waiting(all("[data-in-order]")).sort((a, b) => a.dataset.job - b.dataset.job)[0];
  }

  async function run(slot) {
    const done = [...jobs.values()].filter(Boolean).length;
    byId("status").textContent = `Computing ${done + 1} of ${jobs.size}…`;
    const reply = await ask({ job: +slot.dataset.job });
    const output = document.createElement("div");
    output.innerHTML = reply.html ?? reply.mistake;
    slot.prepend(output);
    if (output.querySelector(".math")) await typeset(output);
    for (const holder of all("[data-widget]", output)) {
      const { luminoWidget } = await widgets.create_view(await widgets.get_model(holder.dataset.widget));
      luminoWidget.constructor.attach(luminoWidget, holder);
    }
    await Promise.allSettled(all("img", output).map((image) => image.decode()));
    jobs.set(slot.dataset.job, output);
    byId("status").textContent = "";
  }

  async function move(slot) {
    const { part, slide, step } = places[at];
    const reply = await ask({ slide, step });
    await new Promise((resolve) => setTimeout(resolve)); // the widgets take their new state
    await Promise.allSettled(all("img.widget-image", slot).map((image) => image.decode()));
    slot.querySelector(":scope > .mistake")?.remove();
    slot.insertAdjacentHTML("beforeend", reply.mistake ?? "");
    posed.set(slot.dataset.job, { slide, moves: part.dataset.moves });
  }

  async function work() {
    if (!ask || working) return;
    working = true;
    byId("deck").ariaBusy = "true";
    for (;;) {
      const { slot, due } = pose();
      if (due && jobs.get(slot.dataset.job)) await move(slot);
      else if (nextJob()) await run(nextJob());
      else break;
      arrange();
    }
    working = false;
    byId("deck").ariaBusy = "false";
  }

  // Voilà's script comes after ours, so that the first slide waits for nothing.

  async function until(get) {
    while (!get()) await new Promise((resolve) => setTimeout(resolve, 30));
    return get();
  }

  async function connect() {
    const app = await until(() => window.jupyterapp);
    await app.started;
    // Voilà has no public way to its MathJax from a page without a kernel.
    const token = app.pluginRegistry._plugins.get("@jupyterlab/rendermime-extension:plugin").provides;
    const { latexTypesetter } = await app.resolveRequiredService(token);
    typeset = async (node) => {
      await latexTypesetter.typeset(node);
      await until(() => !node.querySelector(".math:not(:has(mjx-container))"));
      await document.fonts.ready;
    };
    await typeset(byId("deck"));
    fit();
    if (!config.kernelId) return (byId("deck").ariaBusy = "false");

    widgets = await until(() => app.widgetManager?.restoredStatus && app.widgetManager);
    const stopped = () => (byId("status").textContent = "Python has stopped. Reload the page.");
    widgets.kernel.statusChanged.connect((_, status) => /dead|restarting/.test(status) && stopped());
    widgets.kernel.connectionStatusChanged.connect((_, status) =>
      status === "connected" ? (byId("status").textContent = "") : stopped(),
    );
    const comm = widgets.kernel.createComm("mrlib.lecture");
    comm.open();
    ask = (request) =>
      new Promise((resolve) => {
        comm.onMsg = (message) => resolve(message.content.data);
        comm.send(request);
      });
    work();
  }

  function leave() {
    const form = new URLSearchParams({ _xsrf: document.body.dataset.xsrf });
    if (config.kernelId) navigator.sendBeacon(`${config.baseUrl}voila/api/shutdown/${config.kernelId}`, form);
  }

  let started = Date.now();
  byId("clock").onclick = () => (started = Date.now());
  setInterval(() => {
    const seconds = Math.floor((Date.now() - started) / 1000);
    if (page.contains("speaker"))
      byId("clock").textContent = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  }, 500);

  for (const button of all("[data-key]")) button.onclick = actionOf(button.dataset.key);
  for (const link of all(".slide a")) link.target = "_blank"; // leaving would end the kernel
  addEventListener("keydown", onKey, true);
  addEventListener("hashchange", followAddress);
  addEventListener("resize", fit);
  document.fonts.addEventListener("loadingdone", fit);
  addEventListener("pagehide", leave);
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  followAddress();
  connect();
})();
