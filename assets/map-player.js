/* A map's slider and play button. They recolour the map at once, and tell the server only when they come to rest. */
(() => {
  const spillover = (window.spillover ??= {});
  const REST = 350;

  class Player {
    constructor(map) {
      const { element } = spillover;
      Object.assign(this, { map, place: 0, timer: null, resting: null });
      this.label = element("span", { className: "field-label" });
      this.button = element("button", { className: "play", type: "button", ariaPressed: "false", onclick: () => this.toggle() });
      this.slider = element("input", { type: "range", min: 0, oninput: () => this.slid() });
      this.reading = element("b", { ariaHidden: "true" });
      this.root = element("div", { className: "player", hidden: true }, [this.label, this.button, this.slider, this.reading]);
    }

    /* Takes its room before the values come, so that the map does not jump. */
    reserve({ steps, steps_label: label }) {
      this.root.hidden = steps.length < 2;
      this.label.textContent = this.slider.ariaLabel = label;
      this.button.ariaLabel = `Play: ${label}`;
    }

    /* The server's step stands, unless the user has moved on or the server knows nothing of the slider. */
    offer({ steps, first_step: first, follows }, before) {
      const own = steps.indexOf(before?.steps[this.place]);
      const isOwn = follows.step ? this.timer || this.resting : before?.first_step === first;
      this.slider.max = steps.length - 1;
      this.mark(isOwn && own >= 0 ? own : first);
    }

    mark(place) {
      const { steps, step_titles: titles } = this.map.settings;
      this.slider.value = this.place = place;
      this.reading.textContent = this.slider.ariaValueText = steps[place];
      // The text node is React's, and must stay.
      const title = this.map.root.closest(".card")?.querySelector(".card-title")?.firstChild;
      if (title && titles.length) title.nodeValue = titles[place];
    }

    go(place) {
      this.mark(place);
      this.map.paint();
      clearTimeout(this.resting);
      this.resting = this.map.settings.follows.step && setTimeout(() => this.rest(), REST);
    }

    rest() {
      this.resting = null;
      const { follows, steps } = this.map.settings;
      if (!this.timer && this.root.isConnected) spillover.edit({ [follows.step]: steps[this.place] });
    }

    slid() {
      if (!this.map.settings) return;
      this.stop();
      this.go(Number(this.slider.value));
    }

    toggle() {
      const count = this.map.settings?.steps.length;
      if (!count) return;
      if (this.timer) {
        this.stop();
        return this.go(this.place);
      }
      const advance = () => {
        const last = this.map.settings.steps.length - 1;
        if (this.place + 1 >= last) this.stop();
        this.go(Math.min(this.place + 1, last));
      };
      this.button.ariaPressed = "true";
      this.timer = setInterval(advance, Math.min(900, Math.max(160, 9000 / count)));
      if (this.place < count - 1) advance();
      else this.go(0);
    }

    stop() {
      clearInterval(this.timer);
      clearTimeout(this.resting);
      this.timer = this.resting = null;
      this.button.ariaPressed = "false";
    }
  }

  spillover.Player = Player;
})();
