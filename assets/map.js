/* A Map block in the browser. `settings` come from components/maps/figure.py.

   The map holds every step's values, so a new step or new classes need no request. Scripts get one from
   `spillover.map(key)`, and may call `light(ids)` to fade all other regions, or `light(null)`. */
(() => {
  const spillover = (window.spillover ??= {});
  const [LEAST_ZOOM, MOST_ZOOM] = [1 / 8, 600];
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

  function element(tag, properties = {}, children = []) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }

  class MapView {
    constructor(key) {
      this.key = key;
      this.raster = new spillover.Raster(element("canvas"));
      [this.lines, this.names] = [spillover.svg("svg", { class: "map-lines" }), spillover.svg("svg", { class: "map-names" })];
      this.layers = element("div", { className: "map-layers", ariaHidden: "true" }, [this.raster.canvas, this.lines, this.names]);
      this.stage = element("div", { className: "map-stage", tabIndex: 0, role: "application" }, [this.layers]);
      this.legend = element("div", { className: "map-legend" });
      this.player = new spillover.Player(this);
      this.pointer = new spillover.MapPointer(this);
      const foot = element("div", { className: "map-foot" }, [this.legend, this.pointer.tools]);
      this.root = element("div", { className: "map" }, [this.player.root, this.stage, foot]);
      this.watcher = new ResizeObserver(() => this.isResized() && this.lay());
      this.watcher.observe(this.stage);
    }

    async show({ layout: settings }) {
      this.wanted = settings;
      this.stage.style.aspectRatio = settings.aspect;
      this.player.reserve(settings);
      const [shapes, values] = await spillover.loadMap(settings);
      if (this.wanted !== settings) return;
      const before = this.settings;
      const isReframed = before?.shapes !== settings.shapes || !same(before.focus, settings.focus);
      Object.assign(this, { settings, shapes, values, scales: new Map() });
      this.stage.ariaLabel = `Map: ${settings.title}. Arrow keys move between regions, Enter chooses one, and plus and minus zoom.`;
      this.player.offer(settings, before);
      this.pointer.offer(settings, before);
      this.findLit();
      if (isReframed) this.goHome();
      else if (!this.view || this.isResized()) this.lay();
      else this.paint(!same([before.outline, before.links], [settings.outline, settings.links]));
    }

    remove() {
      this.watcher.disconnect();
      this.player.stop();
    }

    /* Takes up the classes that the page's controls ask for, ahead of the server's answer. */
    follow(changes) {
      const { step, ...paths } = this.settings?.follows ?? {};
      const changed = Object.entries(paths).filter(([, path]) => (changes[path] ?? null) !== null);
      if (!changed.length) return;
      this.settings = { ...this.settings, ...Object.fromEntries(changed.map(([name, path]) => [name, changes[path]])) };
      this.scales.clear();
      this.paint();
    }

    light(ids) {
      this.litIds = ids && new Set(ids);
      this.findLit();
      this.paint();
    }

    findLit() {
      this.lit = this.litIds && this.shapes ? Uint8Array.from(this.shapes.ids, (id) => this.litIds.has(id)) : null;
    }

    /* The camera: the point of the grid in the middle, and how many times closer it is than in the first view. */
    goHome() {
      const { focus } = this.settings;
      const { boxes, bounds } = this.shapes;
      const edge = (side) => focus.reduce((far, place) => Math[side < 2 ? "min" : "max"](far, boxes[4 * place + side]), boxes[4 * focus[0] + side]);
      const [left, top, right, bottom] = focus.length ? [0, 1, 2, 3].map(edge) : bounds;
      const margin = focus.length ? 0.16 * Math.max(right - left, bottom - top) + 2 : 0;
      this.home = [right - left + margin, bottom - top + margin];
      this.camera = { x: (left + right) / 2, y: (top + bottom) / 2, closer: 1 };
      this.lay();
    }

    panBy(x, y) {
      this.camera.x -= x / this.view.zoom;
      this.camera.y -= y / this.view.zoom;
      this.lay();
    }

    /* The point at x, y stays where it is. */
    zoomBy(factor, x = this.view.width / 2, y = this.view.height / 2) {
      const { camera, view } = this;
      const least = (LEAST_ZOOM * this.home[0]) / (this.shapes.bounds[2] - this.shapes.bounds[0]);
      const closer = Math.min(Math.max(camera.closer * factor, least), MOST_ZOOM);
      const share = (1 - camera.closer / closer) / view.zoom;
      this.camera = { x: camera.x + (x - view.width / 2) * share, y: camera.y + (y - view.height / 2) * share, closer };
      this.lay();
    }

    isResized() {
      return this.shapes && (this.stage.clientWidth !== this.view?.width || this.stage.clientHeight !== this.view?.height);
    }

    /* Everything that depends on the camera. A map that is folded away waits until it has a size. */
    lay() {
      const { clientWidth: width, clientHeight: height } = this.stage;
      if (!width || !height) return void (this.view = null);
      const { x, y, closer } = this.camera;
      const zoom = closer * Math.min(width / this.home[0], height / this.home[1]);
      this.view = { width, height, zoom, left: width / 2 - x * zoom, top: height / 2 - y * zoom };
      this.stage.classList.toggle("zoomed", closer > 1);
      this.raster.lay(this.shapes, this.view, this.settings.points || this.shapes.total === this.shapes.count);
      this.visible = spillover.marks.inView(this);
      this.shownLegend = null;
      this.paint(true);
    }

    get shown() {
      return this.values.subarray(this.player.place * this.shapes.count, (this.player.place + 1) * this.shapes.count);
    }

    classify() {
      const { categories, one_scale: isShared } = this.settings;
      const [shown, step] = [this.shown, isShared ? "all" : this.player.place];
      if (!this.scales.has(step)) {
        const ofCategories = categories && { breaks: categories.slice(1).map((_, place) => place + 1), colours: categories.map(([, colour]) => colour) };
        this.scales.set(step, ofCategories ?? spillover.classScale(isShared ? this.values : shown, this.settings));
      }
      this.scale = this.scales.get(step);
      const limits = this.values.constructor.from(this.scale.breaks); // as precise as the values, so that one on a limit stays on it
      const codes = (this.codes = new Uint16Array(shown.length));
      for (let place = 0; place < shown.length; place++) {
        let code = 0;
        while (code < limits.length && shown[place] >= limits[code]) code++;
        codes[place] = Number.isNaN(shown[place]) ? this.scale.colours.length : code;
      }
    }

    paint(withLines = false) {
      if (!this.view) return;
      const { marks } = spillover;
      this.classify();
      this.raster.paint(this.codes, [...this.scale.colours, this.settings.palette.missing], this.lit);
      if (withLines) {
        this.lines.replaceChildren(marks.lines(this));
        this.named = marks.named(this);
      }
      if (this.named.length || withLines) this.names.replaceChildren(marks.names(this));
      const legend = [this.scale, this.codes.includes(this.scale.colours.length)];
      if (!this.shownLegend?.every((part, place) => part === legend[place])) {
        this.legend.replaceChildren(marks.legend(this, this.legend.clientWidth).node);
        this.shownLegend = legend;
      }
      this.pointer.describe();
      this.root.dispatchEvent(new CustomEvent("spillover:painted", { bubbles: true, detail: { key: this.key } }));
    }

    colourOf(place) {
      return this.scale.colours[this.codes[place]] ?? this.settings.palette.missing;
    }

    wordsFor(place) {
      const value = this.shown[place];
      if (Number.isNaN(value)) return this.settings.missing;
      return this.settings.categories?.[value][0] ?? spillover.inWords(value, this.settings.signs);
    }

    picture() {
      const { steps, step_titles: titles, steps_label: label } = this.settings;
      const step = steps.length > 1 && !titles.length ? `${label}: ${steps[this.player.place]}` : "";
      return { ...spillover.marks.picture(this), step };
    }
  }

  Object.assign(spillover, { MapView, element });
})();
