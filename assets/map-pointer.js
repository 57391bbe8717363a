/* The mouse, the finger and the keyboard on a map: hover, click, lasso, pan and zoom.
   A finished lasso is announced as the event "spillover:lasso", with the map's `key` and the `ids` inside it. */
(() => {
  const spillover = (window.spillover ??= {});
  const [STEP, LEAST_DRAG] = [1.8, 5];
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

  function encloses(corners, [x, y]) {
    let isInside = false;
    for (let i = 0, j = corners.length - 1; i < corners.length; j = i++) {
      const from = corners[j], to = corners[i];
      if (from[1] > y !== to[1] > y && x < from[0] + ((to[0] - from[0]) * (y - from[1])) / (to[1] - from[1])) isInside = !isInside;
    }
    return isInside;
  }

  class MapPointer {
    constructor(map) {
      const { element, svg } = spillover;
      Object.assign(this, { map, place: -1, trail: null });
      [this.ring, this.rope] = [svg("path", { class: "map-ring" }), svg("path", { class: "map-rope" })];
      this.tip = element("div", { className: "map-tip", role: "status" });
      map.stage.append(svg("svg", { "aria-hidden": "true" }, [this.ring, this.rope]), this.tip);

      const tool = (textContent, label, act) =>
        element("button", { type: "button", textContent, ariaLabel: label, title: label, onclick: () => map.view && act() });
      this.lasso = tool("Lasso", "Lasso: drag to select, not to move the map", () => this.useLasso(!this.isLasso));
      this.tools = element("div", { className: "map-tools" }, [
        this.lasso,
        tool("+", "Zoom in", () => map.zoomBy(STEP)),
        tool("−", "Zoom out", () => map.zoomBy(1 / STEP)),
        tool("↺", "Return to the first view", () => map.goHome()),
      ]);
      for (const name of ["pointerdown", "pointermove", "pointerup", "pointercancel", "pointerleave", "dblclick", "wheel", "keydown", "blur"]) {
        map.stage.addEventListener(name, (event) => map.view && this[name](event), { passive: false });
      }
    }

    offer(settings, before) {
      this.lasso.hidden = !settings.lasso;
      if (settings.lasso !== before?.lasso) this.useLasso(settings.lasso);
      if (settings.shapes !== before?.shapes) this.place = -1;
    }

    useLasso(isOn) {
      this.isLasso = isOn;
      this.lasso.ariaPressed = String(isOn);
    }

    spot({ clientX, clientY }) {
      const box = this.map.stage.getBoundingClientRect();
      return [clientX - box.left, clientY - box.top];
    }

    point(place, spot) {
      Object.assign(this, { place, at: spot });
      this.describe();
    }

    /* Rings the region that is pointed at, and gives its name and value. */
    describe() {
      const { map, place, tip } = this;
      if (place < 0 && !tip.firstChild) return;
      this.ring.setAttribute("d", place < 0 ? "" : spillover.marks.path(map, [place]));
      map.stage.classList.toggle("clickable", place >= 0 && Boolean(map.settings.click));
      if (place < 0) return tip.replaceChildren();
      tip.replaceChildren(spillover.element("strong", { textContent: map.shapes.names[place] }), ` ${map.wordsFor(place)}`);
      const [x, y] = this.at ?? spillover.marks.centre(map, place);
      const left = x + 14 + tip.offsetWidth < map.view.width ? x + 14 : Math.max(0, x - 14 - tip.offsetWidth);
      tip.style.transform = `translate(${left}px, ${Math.max(0, y - tip.offsetHeight - 8)}px)`;
    }

    choose() {
      if (this.place >= 0) spillover.pick(this.map.key, [this.map.shapes.ids[this.place]]);
    }

    announce(ids) {
      if (ids.length) spillover.pick(this.map.key, ids, true);
      document.dispatchEvent(new CustomEvent("spillover:lasso", { detail: { key: this.map.key, ids } }));
    }

    pointerdown(event) {
      if (event.button || !event.isPrimary) return;
      this.map.stage.setPointerCapture(event.pointerId);
      this.trail = [this.spot(event)];
    }

    pointermove(event) {
      const { trail } = this;
      const spot = this.spot(event);
      if (!trail) return this.point(this.map.raster.at(...spot), spot);
      const [x, y] = [spot[0] - trail[0][0], spot[1] - trail[0][1]];
      if (!event.isPrimary || (trail.length === 1 && Math.hypot(x, y) < LEAST_DRAG)) return;
      trail.push(spot);
      this.point(-1);
      if (this.isLasso) this.rope.setAttribute("d", `M${trail.join(" ")}Z`);
      else this.map.layers.style.transform = `translate(${x}px, ${y}px)`;
    }

    pointerup(event) {
      const { map, trail } = this;
      if (!trail || !event.isPrimary) return;
      this.pointercancel();
      const [first, last] = [trail[0], trail.at(-1)];
      if (trail.length === 1) {
        this.point(map.raster.at(...first), first);
        this.choose();
      } else if (this.isLasso) {
        const places = map.visible.filter((place) => encloses(trail, spillover.marks.centre(map, place)));
        this.announce(places.map((place) => map.shapes.ids[place]));
      } else map.panBy(last[0] - first[0], last[1] - first[1]);
    }

    pointercancel() {
      this.trail = null;
      this.rope.removeAttribute("d");
      this.map.layers.style.transform = "";
    }

    /* A finger's label stays after it lifts. */
    pointerleave(event) {
      if (event.pointerType === "mouse") this.point(-1);
    }

    blur() {
      this.point(-1);
    }

    dblclick(event) {
      if (this.isLasso) this.announce([]);
      else if (!this.map.settings.click) this.map.zoomBy(STEP, ...this.spot(event));
    }

    /* The plain wheel scrolls the page. A pinch on a touchpad arrives as the wheel with Ctrl. */
    wheel(event) {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.map.zoomBy(STEP ** Math.max(-0.5, Math.min(0.5, -event.deltaY / 60)), ...this.spot(event));
    }

    keydown(event) {
      const { map, place } = this;
      const around = place < 0 ? [] : spillover.marks.centre(map, place);
      const actions = {
        Enter: () => this.choose(),
        " ": () => this.choose(),
        "+": () => map.zoomBy(STEP, ...around),
        "=": () => map.zoomBy(STEP, ...around),
        "-": () => map.zoomBy(1 / STEP, ...around),
        0: () => map.goHome(),
        Escape: () => this.point(-1),
      };
      const act = ARROWS[event.key] ? () => this.walk(ARROWS[event.key]) : actions[event.key];
      if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
    }

    /* To the nearest region in a direction. The first step goes to the ringed region, or to the middle. */
    walk([across, down]) {
      const { map, place } = this;
      const { centreX, centreY, count } = map.shapes;
      const start = place < 0 ? map.settings.outline[0] : place;
      const [x, y] = start === undefined ? [map.camera.x, map.camera.y] : [centreX[start], centreY[start]];
      let [nearest, least] = [place, Infinity];
      for (let other = 0; other < count; other++) {
        const dx = centreX[other] - x, dy = centreY[other] - y;
        const ahead = dx * across + dy * down, aside = Math.abs(dx * down + dy * across);
        const distance = place < 0 ? Math.hypot(dx, dy) : ahead > 0 ? ahead + 2 * aside : Infinity;
        if (distance < least) [nearest, least] = [other, distance];
      }
      this.point(nearest, null);
      const [left, top] = spillover.marks.centre(map, nearest);
      const { width, height } = map.view;
      if (left < 0 || left > width || top < 0 || top > height) map.panBy(width / 2 - left, height / 2 - top);
    }
  }

  Object.assign(spillover, { MapPointer, encloses });
})();
