/* A Figure block in the browser, drawn by plotly. Its first drawing is announced as the event "spillover:plotted". */
(() => {
  const spillover = (window.spillover ??= {});
  const [MOST_DOTS, CELLS] = [8000, 80];
  const isCrowd = (trace) => trace.mode === "markers" && trace.x?.length > MOST_DOTS;

  /* An even sample of the dots, and any other that would be alone in its part of the plot, so that no outlier is lost. */
  function sampled(trace, layout) {
    const count = trace.x.length;
    const [columns, rows] = ["x", "y"].map((axis) => {
      const values = layout[`${axis}axis`]?.type === "log" ? trace[axis].map(Math.log) : trace[axis];
      const [low, high] = [Math.min, Math.max].map((pick) => values.filter(Number.isFinite).reduce((a, b) => pick(a, b)));
      return values.map((value) => Math.floor((CELLS * (value - low)) / (high - low || 1)));
    });
    const [stride, filled, kept] = [Math.ceil((2 * count) / MOST_DOTS), new Set(), []];
    for (let place = 0; place < count; place++) {
      const cell = columns[place] * (CELLS + 1) + rows[place];
      if (place % stride === 0 || !filled.has(cell)) kept.push(place);
      filled.add(cell);
    }
    const cut = (part = {}) => Object.fromEntries(Object.entries(part).map(([name, value]) => [name, value?.length === count ? kept.map((place) => value[place]) : value]));
    const chosen = trace.selectedpoints && new Set(trace.selectedpoints);
    const selectedpoints = chosen && kept.flatMap((place, shown) => (chosen.has(place) ? [shown] : []));
    return { ...cut(trace), marker: cut(trace.marker), selectedpoints, meta: null };
  }

  /* Each dot is an element of the page, and tens of thousands would bring it to a halt. */
  function thinned({ data, layout }) {
    if (!data.some(isCrowd)) return { data, layout };
    const remark = { text: "Where dots crowd, a sample is drawn", showarrow: false, xref: "paper", yref: "paper", x: 1, y: 0, font: { size: 10 } };
    return {
      data: data.map((trace) => (isCrowd(trace) ? sampled(trace, layout) : trace)),
      layout: { ...layout, annotations: [...(layout.annotations ?? []), remark] },
    };
  }

  class PlotView {
    constructor(key, holder) {
      this.key = key;
      this.tools = holder.dataset.tools?.split(" ");
      this.root = spillover.element("div", { className: "plot" });
      this.watcher = new ResizeObserver(() => this.isResized() && window.Plotly.Plots.resize(this.root));
      this.watcher.observe(this.root);
    }

    isResized() {
      const { _fullLayout: drawn, clientWidth, clientHeight } = this.root;
      return drawn && clientWidth && Math.abs(drawn.width - clientWidth) + Math.abs(drawn.height - clientHeight) > 2;
    }

    async show(figure) {
      if (!window.Plotly) await spillover.script(spillover.address("/_dash-component-suites/plotly/package_data/plotly.min.js"));
      const { root, key, tools } = this;
      const isNew = !root.on;
      const config = { showSendToCloud: false, displaylogo: false, scrollZoom: false, displayModeBar: tools ? "hover" : false, modeBarButtons: [tools ?? []] };
      config.topojsonURL = spillover.address("/geo/base/");
      await window.Plotly.react(root, { ...structuredClone(thinned(figure)), config }); // plotly writes into what it is given
      if (!isNew) return;
      root.on("plotly_click", ({ points }) => spillover.pick(key, points.map((point) => point.customdata).filter((item) => item !== undefined)));
      root.dispatchEvent(new CustomEvent("spillover:plotted", { bubbles: true, detail: { key } }));
    }

    remove() {
      this.watcher.disconnect();
      window.Plotly?.purge(this.root);
    }

    async picture() {
      const { data, layout, clientWidth, clientHeight: height } = this.root;
      const width = Math.max(clientWidth, 640);
      const address = await window.Plotly.toImage({ data, layout }, { format: "svg", width, height });
      const markup = decodeURIComponent(address.slice(address.indexOf(",") + 1));
      return { node: new DOMParser().parseFromString(markup, "image/svg+xml").documentElement, width, height };
    }
  }

  spillover.PlotView = PlotView;
})();
