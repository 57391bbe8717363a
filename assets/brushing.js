/* Linked brushing on /patterns: a selection in the map, the scatter plot or the histogram shows in all three, and the
   slope is fitted again on it. Nothing goes to the server. pages/patterns/brushing.py makes the figures; the scatter's
   first trace has a dot for each region, and its `meta` gives their ids and histogram bars. */
(() => {
  const FEWEST_FOR_A_SLOPE = 3;
  const figure = (key) => window.dash_component_api.getLayout({ type: "figure", key })?.props.figure;
  const firstTrace = (key) => figure(key)?.data[0];
  const dots = () => firstTrace("scatter");
  const decimal = (value) => value.toFixed(2).replace("-", "−");
  /* Ids, so that a selection outlives a change of year or variable. */
  let selected = new Set();
  let pending;

  /* Which ids a finished lasso or box holds, in each view. */
  const readers = {
    clusters: ({ points }) => points.filter((point) => point.curveNumber === 0).map((point) => point.location),
    scatter: ({ points }) => points.filter((point) => point.curveNumber === 0).map((point) => dots().meta.ids[point.pointIndex]),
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

  /* Sets trace attributes through Dash, so that the server's later patches build on the same figure. */
  function restyle(key, traces) {
    const patch = new window.dash_clientside.Patch().assign(["layout", "selections"], []);
    figure(key).data.forEach((_, trace) => {
      const attributes = { selectedpoints: null, ...traces[trace] };
      for (const [name, value] of Object.entries(attributes)) patch.assign(["data", trace, name], value);
    });
    window.dash_clientside.set_props({ type: "figure", key }, { figure: patch.build() });
  }

  function draw() {
    const { x, y, meta } = firstTrace("scatter");
    const places = placesIn(meta.ids);
    const islands = new Set(meta.islands);
    const linked = places.filter((place) => !islands.has(place));
    const fit = leastSquares(linked.map((place) => x[place]), linked.map((place) => y[place]));
    const counts = firstTrace("histogram").x.map(() => 0);
    for (const place of places) counts[meta.bins[place]] += 1;

    restyle("scatter", { 0: { selectedpoints: places.length ? places : null }, 2: { x: fit?.x ?? [], y: fit?.y ?? [] } });
    restyle("histogram", { 1: { y: counts } });
    if (figure("clusters")) {
      // The faint grey of regions outside any cluster would not show that they are selected.
      const [before, after] = places.length ? meta.greys : meta.greys.toReversed();
      const { locations, colorscale } = firstTrace("clusters");
      const recoloured = colorscale.map(([at, colour]) => [at, colour === before ? after : colour]);
      restyle("clusters", { 0: { selectedpoints: places.length ? placesIn(locations) : null, colorscale: recoloured } });
    }
    const status = document.getElementById("brush-status");
    const count = `${places.length.toLocaleString("en-US")} ${meta.nouns[places.length === 1 ? 0 : 1]} selected.`;
    const slope = fit ? `Their slope is ${decimal(fit.slope)}, against ${decimal(meta.slope)} for all.` : "Too few differ for a slope.";
    status.parentElement.toggleAttribute("data-selected", places.length > 0);
    window.dash_clientside.set_props("brush-status", { children: places.length ? `${count} ${slope}` : status.dataset.prompt });
  }

  function select(ids) {
    selected = new Set(ids);
    // Dash first copies the lasso's outline into the figure, which would undo a patch made in the same tick.
    clearTimeout(pending);
    pending = setTimeout(draw);
  }

  /* Plotly loads late and Dash replaces graphs at will, so a graph gets its listeners when it is first touched. */
  document.addEventListener("pointerdown", ({ target }) => {
    const [plot, key] = [target.closest(".js-plotly-plot"), target.closest("[data-key]")?.dataset.key];
    if (!plot || plot.isBrushed || !Object.hasOwn(readers, key) || !document.getElementById("brush-status")) return;
    plot.isBrushed = true;
    plot.on("plotly_selected", (event) => (event?.range || event?.lassoPoints) && select(readers[key](event)));
    plot.on("plotly_doubleclick", () => select([]));
    plot.on("plotly_deselect", () => select([]));
  }, true);

  document.addEventListener("click", ({ target }) => {
    const code = target.closest("[data-brush]")?.dataset.brush;
    if (code && dots()) select(dots().meta.ids.filter((_, place) => String(dots().marker.color[place]) === code));
  });

  document.addEventListener("spillover:drawn", ({ detail }) => {
    if (detail.moved || !document.getElementById("brush-status")) selected = new Set();
    else if (selected.size) draw();
  });
})();
