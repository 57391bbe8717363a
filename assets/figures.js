/* Draws the page's maps, tables, plots and heavy components into their holders (components/screen.py).

   Maps and tables come first. The rest wait until they are nearly in view, and the script that each needs loads only then.
   `spillover.figure(key)` gives a figure as {data, layout}, and `spillover.setFigure(key, figure)` replaces it. */
(() => {
  const spillover = (window.spillover ??= {});
  const AHEAD = 500; // pixels beyond the window
  const [figures, views, scripts] = [new Map(), new Map(), new Map()];
  const FAILED = "A figure could not be fetched from the server. Check that Spillover is still running, then reload.";
  let [queue, isDue] = [Promise.resolve(), false];

  function script(src) {
    const load = (onload, onerror) => document.head.append(spillover.element("script", { src, onload, onerror }));
    if (!scripts.has(src)) scripts.set(src, new Promise(load).catch((error) => (scripts.delete(src), Promise.reject(error))));
    return scripts.get(src);
  }

  /* A Dash component, such as a grid. Its root is the holder, whose children are Dash's to draw. */
  class ComponentView {
    constructor(key, holder) {
      this.root = holder;
    }

    async show({ layout: { component } }) {
      const library = document.querySelector(`script[data-library="${component.namespace}"]`);
      if (library) await script(library.src);
      if (this.root.isConnected) window.dash_clientside.set_props(JSON.parse(this.root.id), { children: structuredClone(component) });
    }

    remove() {}
  }

  function viewIn(holder) {
    const { figure: key, kind } = holder.dataset;
    const Kind = { map: spillover.MapView, table: spillover.TableView, plot: spillover.PlotView, component: ComponentView }[kind];
    let view = views.get(key);
    if (!(view instanceof Kind) || (kind === "component" && view.root !== holder)) {
      view?.remove();
      views.set(key, (view = new Kind(key, holder)));
    }
    // When Dash makes the holder anew, a map or a plot moves into it as it is, zoom and all.
    if (!holder.contains(view.root)) holder.replaceChildren(view.root);
    if (kind === "component" && !holder.firstChild) view.figure = null;
    return view;
  }

  function figureOf({ dataset }) {
    return dataset.content ? JSON.parse(dataset.content) : figures.get(dataset.figure);
  }

  async function draw(holder) {
    const view = views.get(holder.dataset.figure);
    const version = holder.dataset.content ?? figures.get(holder.dataset.figure);
    if (!view || !version || view.figure === version) return view?.drawing;
    view.figure = version;
    view.drawing = view.show(figureOf(holder)).catch((error) => {
      view.figure = null;
      spillover.say("problem", FAILED);
      console.error(error);
    });
    return view.drawing;
  }

  const isUnfolded = (holder) => holder.isConnected && !holder.closest("details:not([open])");

  function isNear(holder) {
    const { top, bottom } = holder.getBoundingClientRect();
    return top < innerHeight + AHEAD && bottom > -AHEAD;
  }

  const afterPaint = () => new Promise((done) => (document.hidden ? done() : requestAnimationFrame(() => setTimeout(done))));

  /* Resolves once all is drawn that should be: with `everything`, also what lies far down the page. */
  function drawFigures(everything = false) {
    const holders = [...document.querySelectorAll("[data-figure]")];
    const live = new Set(holders.map(viewIn));
    for (const [key, view] of views) {
      if (live.has(view)) continue;
      view.remove();
      views.delete(key);
    }
    const ofKind = (...kinds) => holders.filter((holder) => kinds.includes(holder.dataset.kind));
    const first = Promise.all([...ofKind("table"), ...ofKind("map").filter(isUnfolded)].map(draw));
    queue = queue.then(async () => {
      await first;
      for (const holder of ofKind("plot", "component")) {
        const isStale = views.get(holder.dataset.figure)?.figure !== (holder.dataset.content ?? figures.get(holder.dataset.figure));
        if (!isStale || !isUnfolded(holder) || !(everything || holder.dataset.content || isNear(holder))) continue;
        await afterPaint();
        await draw(holder);
      }
    });
    return queue;
  }

  function soon() {
    if (isDue) return;
    isDue = true;
    queueMicrotask(() => {
      isDue = false;
      drawFigures();
    });
  }

  function setFigure(key, figure) {
    figures.set(key, figure);
    soon();
  }

  const hasHolder = (node) => node.matches?.("[data-figure]") || node.querySelector?.("[data-figure]");
  const movesHolders = ({ type, addedNodes, removedNodes }) => type === "attributes" || [...addedNodes, ...removedNodes].some(hasHolder);
  new MutationObserver((changes) => changes.some(movesHolders) && soon()).observe(document.documentElement, {
    childList: true, subtree: true, attributeFilter: ["data-content"],
  });
  for (const name of ["scroll", "resize", "toggle", "spillover:drawn"]) window.addEventListener(name, soon, { capture: true, passive: true });
  window.addEventListener("beforeprint", () => drawFigures(true));

  Object.assign(spillover, {
    drawFigures, setFigure, script,
    figure: (key) => figures.get(key),
    forgetFigures: () => figures.clear(),
    view: (key) => views.get(key),
    maps: () => [...views.values()].filter((view) => view instanceof spillover.MapView),
    map: (key) => spillover.maps().find((map) => map.key === key),
  });
})();
