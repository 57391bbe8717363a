/* Linked brushing on /patterns: a selection in the map, the scatter plot or the histogram shows in all three, and the
   slope is fitted again on it. Nothing goes to the server. pages/patterns/brushing.py makes the figures; the scatter's
   first trace has a dot for each region, and its `meta` gives their ids and histogram bars. Where only the regions at
   `meta.drawn` have dots, `meta.all` stands for the whole trace. */
(() => {
  const FEWEST_FOR_A_SLOPE = 3;
  const figure = (key) => window.spillover.figure(key);
  const firstTrace = (key) => figure(key)?.data[0];
  const dots = () => firstTrace("scatter");
  const everyone = () => dots().meta.all ?? dots();
  const decimal = (value) => value.toFixed(2).replace("-", "−");
  /* Ids, so that a selection outlives a change of year or variable. */
  let selected = new Set();

  /* Which ids a finished lasso or box holds, in each view. */
  const readers = {
    scatter: ({ range, lassoPoints }) => {
      const outline = lassoPoints ?? { x: [0, 0, 1, 1].map((end) => range.x[end]), y: [0, 1, 1, 0].map((end) => range.y[end]) };
      const { x, y } = everyone();
      const corners = outline.x.map((at, place) => [at, outline.y[place]]);
      return dots().meta.ids.filter((_, place) => window.spillover.encloses(corners, [x[place], y[place]]));
    },
    histogram: ({ range, lassoPoints }) => {
      const span = (range ?? lassoPoints).x;
      const [low, high] = [Math.min(...span), Math.max(...span)];
      const { x, width } = firstTrace("histogram");
      const { ids, bins } = dots().meta;
      return ids.filter((_, place) => x[bins[place]] + width[0] / 2 >= low && x[bins[place]] - width[0] / 2 <= high);
    },
  };

  function leastSquares(xs, ys) {
    const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
    const ends = [xs.reduce((a, b) => Math.min(a, b), Infinity), xs.reduce((a, b) => Math.max(a, b), -Infinity)];
    if (xs.length < FEWEST_FOR_A_SLOPE || ends[0] === ends[1]) return null;
    const [centreX, centreY] = [mean(xs), mean(ys)];
    const slope = mean(xs.map((x, i) => (x - centreX) * (ys[i] - centreY))) / mean(xs.map((x) => (x - centreX) ** 2));
    return { slope, x: ends, y: ends.map((x) => centreY + slope * (x - centreX)) };
  }

  const placesIn = (ids) => ids.flatMap((id, place) => (selected.has(id) ? [place] : []));

  function restyle(key, traces) {
    const { data, layout } = figure(key);
    window.spillover.setFigure(key, { layout, data: data.map((trace, place) => ({ ...trace, selectedpoints: null, ...traces[place] })) });
  }

  function draw() {
    const [{ x, y }, { meta }] = [everyone(), dots()];
    const places = placesIn(meta.ids);
    const lit = meta.drawn ? placesIn(meta.drawn.map((place) => meta.ids[place])) : places;
    const islands = new Set(meta.islands);
    const linked = places.filter((place) => !islands.has(place));
    const fit = leastSquares(linked.map((place) => x[place]), linked.map((place) => y[place]));
    const counts = firstTrace("histogram").x.map(() => 0);
    for (const place of places) counts[meta.bins[place]] += 1;

    restyle("scatter", { 0: { selectedpoints: places.length ? lit : null }, 2: { x: fit?.x ?? [], y: fit?.y ?? [] } });
    restyle("histogram", { 1: { y: counts } });
    window.spillover.map("clusters")?.light(places.length ? selected : null);
    const status = document.getElementById("brush-status");
    const count = `${places.length.toLocaleString("en-US")} ${meta.nouns[places.length === 1 ? 0 : 1]} selected.`;
    const slope = fit ? `Their slope is ${decimal(fit.slope)}, against ${decimal(meta.slope)} for all.` : "Too few differ for a slope.";
    status.parentElement.toggleAttribute("data-selected", places.length > 0);
    window.dash_clientside.set_props("brush-status", { children: places.length ? `${count} ${slope}` : status.dataset.prompt });
  }

  function select(ids) {
    selected = new Set(ids);
    draw();
  }

  const isBrushing = () => document.getElementById("brush-status") && dots();

  document.addEventListener("spillover:lasso", ({ detail }) => detail.key === "clusters" && isBrushing() && select(detail.ids));
  document.addEventListener("spillover:plotted", ({ target: plot, detail: { key } }) => {
    if (!Object.hasOwn(readers, key) || !isBrushing()) return;
    plot.on("plotly_selected", (event) => (event?.range || event?.lassoPoints) && select(readers[key](event)));
    plot.on("plotly_doubleclick", () => select([]));
  });

  document.addEventListener("click", ({ target }) => {
    const code = target.closest("[data-brush]")?.dataset.brush;
    if (code && dots()) select(dots().meta.ids.filter((_, place) => String(everyone().marker.color[place]) === code));
    const name = target.closest("[data-brush-keep]")?.dataset.brushKeep;
    if (name && selected.size) window.spillover.edit({ [`data.regions.${name}`]: [...selected] });
  });

  document.addEventListener("spillover:drawn", ({ detail }) => {
    if (detail.moved || !document.getElementById("brush-status")) selected = new Set();
    else if (selected.size) draw();
  });
})();
