/* Keeps the page's document, asks the server to draw it, and applies the answer (see components/screen.py).

   Other scripts may use `spillover.edit({path: value})` and `spillover.go(link)`, and listen for the event
   "spillover:drawn". The body's data-state is "loading", "ready", "waiting", "previewing" or "error". */
(() => {
  const state = { document: null, shown: {}, bindings: {}, ticket: 0, page: null, path: null, region: null };
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const getProps = (id) => window.dash_component_api.getLayout(id).props;
  const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);
  const binding = (name) => Object.values(state.bindings).find((area) => area[name])?.[name];
  const prefix = () => JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  const address = (link) => prefix() + link.slice(1);
  const stepsOf = (path) => path.split(/(?<!\\)\./).map((step) => step.replaceAll("\\.", "."));
  const valueAt = (path) => stepsOf(path).reduce((node, step) => node?.[step], state.document);

  /* The data, named regions, chosen region and years that follow the user from page to page, within this tab. */
  const carried = () => JSON.parse(sessionStorage.getItem("carried") ?? "{}");
  const hasChoiceOfData = () => !state.fixedData;
  const carry = (changes) => sessionStorage.setItem("carried", JSON.stringify({ ...carried(), ...changes }));

  /* What would follow from the page as drawn. One year alone is the model's own, and stays behind. */
  function belongings(frame) {
    const { years: sampleYears, ...data } = frame.document?.data ?? {};
    const [first, last] = ("years" in frame ? frame.years : sampleYears) ?? [];
    const found = { region: (frame.region && valueAt(frame.region)) ?? null };
    if (hasChoiceOfData()) Object.assign(found, { data, regions: data.regions ?? null });
    if (hasChoiceOfData() && !(first && first === last)) found.years = first || last ? { source: data.source, span: [first, last] } : null;
    return found;
  }

  /* What an edit changed follows the user, and so does the data of a link that they opened. */
  function pack(frame, isOpening) {
    const [before, now] = [state.belongings, (state.belongings = belongings(frame))];
    if (!isOpening) carry(Object.fromEntries(Object.entries(now).filter(([name, part]) => name in before && !same(part, before[name]))));
    if (frame.chosen) carry({ data: now.data, regions: now.regions ?? carried().regions });
    if (isOpening && now.region && new URLSearchParams(location.search).has("region")) carry({ region: now.region });
  }

  function request(fields) {
    document.body.dataset.state = "loading";
    state.ticket += 1;
    setProps("request", { data: { ticket: state.ticket, path: location.pathname, shown: state.shown, ...fields } });
  }

  function route(start = true) {
    window.spillover.stopPlaying();
    if (location.pathname !== state.path) state.shown = {};
    state.document = null;
    request({ search: location.search, carried: carried(), start });
  }

  function visit(url) {
    history.pushState(null, "", url);
    route();
  }

  /* Each change is a step in the history, so that Back undoes it. The steps of a film count as one. */
  function record(search, isOpening) {
    const isFilm = state.wasPlaying && window.spillover.isPlaying();
    const isStep = !isOpening && search && search !== location.search && !isFilm;
    history[isStep ? "pushState" : "replaceState"]({ carried: carried() }, "", location.pathname + (search ?? location.search) + location.hash);
    Object.assign(state, { search: location.search, wasPlaying: window.spillover.isPlaying() });
  }

  function goBack(event) {
    // Jumping to an anchor also fires popstate, and needs no new page.
    if (location.pathname === state.path && location.search === state.search && document.body.dataset.state !== "loading") return;
    if (event.state?.carried) sessionStorage.setItem("carried", JSON.stringify(event.state.carried));
    route(false);
  }

  function put(path, value) {
    const steps = stepsOf(path);
    const last = steps.pop();
    let node = state.document;
    for (const step of steps) {
      if (!Object.hasOwn(node, step) || typeof node[step] !== "object" || node[step] === null) {
        if (value === null) return;
        node[step] = {};
      }
      node = node[step];
    }
    if (value === null && !Array.isArray(node)) delete node[last];
    else node[last] = value;
  }

  function edit(changes, start = false) {
    if (!state.document) return;
    state.document = structuredClone(state.document);
    for (const [path, value] of Object.entries(changes)) put(path, value);
    for (const map of window.spillover.maps()) map.follow(changes);
    request({ document: state.document, start });
  }

  function say(id, text) {
    setProps(id, { children: text || null });
  }

  function apply(frame) {
    if (frame.ticket !== state.ticket) return;
    const moved = frame.page !== state.page;
    const isOpening = state.document === null;
    const before = state.bindings;
    const restore = window.spillover.keepPlace();
    state.bindings = { ...(moved ? {} : before), ...frame.bindings };
    Object.assign(state, { shown: frame.shown, page: frame.page, path: location.pathname, region: frame.region });
    Object.assign(state, { document: frame.document ?? null, fixedData: frame.fixed_data, about: frame.about });

    if (moved) window.spillover.forgetFigures();
    if (moved || "plain" in frame) {
      for (const area of ["sample", "intro", "controls", "results"]) if (!frame.shown[area]) setProps(area, { children: null });
      setProps("plain", { children: null });
      setProps("plain-page", { data: frame.plain ?? null });
    }
    for (const [area, update] of Object.entries(frame.updates)) window.spillover.redraw(area, update);
    // A field that was not sent again may still need its value: a click on the map also moves the search box.
    for (const [area, bindings] of Object.entries(frame.bindings)) {
      for (const [name, field] of Object.entries(bindings)) {
        const known = before[area]?.[name];
        if (field.prop && known && !same(known.value, field.value)) setProps(field.id, { [field.prop]: field.value });
      }
    }
    setProps("run-request", { data: frame.run ?? null });
    say("notice", frame.notice);
    say("problem", frame.error && [frame.error, ...(frame.mends ?? [])]);
    pack(frame, isOpening);
    record(frame.search, isOpening);
    document.title = `${frame.title} · Spillover`;
    Object.assign(document.body.dataset, { page: frame.page, kind: frame.document ? "model" : "plain" });
    requestAnimationFrame(() => {
      if (frame.ticket !== state.ticket) return;
      if (!moved) restore();
      document.body.dataset.state = frame.state;
      document.dispatchEvent(new CustomEvent("spillover:drawn", { detail: { moved, isOpening, ...frame } }));
    });
  }

  /* Dash calls this after every callback. A drawing that never came must not leave the page loading for ever. */
  function resolved(callback, result) {
    if (callback.output !== "frame.data" || !result.error) return;
    window.spillover.stopPlaying();
    document.body.dataset.state = "error";
    say("problem", "The server did not answer. Check that Spillover is still running, then change a setting or reload.");
  }

  const triggers = () =>
    window.dash_clientside.callback_context.triggered
      .filter((trigger) => trigger.prop_id.startsWith("{"))
      .map(({ prop_id, value }) => {
        const dot = prop_id.lastIndexOf(".");
        return { id: JSON.parse(prop_id.slice(0, dot)), prop: prop_id.slice(dot + 1), value };
      });

  function decoded(field, value) {
    if (value === "" || value === null || value === undefined) return null;
    if (field.codec === "json") return JSON.parse(value);
    return field.codec === "json list" ? value.map((item) => JSON.parse(item)) : value;
  }

  function changed() {
    const changes = {};
    for (const { id, value } of triggers()) {
      const field = binding(`field ${id.path}`);
      if (!field || same(field.value === "" ? null : field.value, value === "" ? null : value)) continue;
      field.value = value;
      if (Array.isArray(value) && getProps(id).searchValue) setProps(id, { searchValue: "" });
      if (field.codec !== "link") Object.assign(changes, field.also, { [id.path]: decoded(field, value) });
      else if (value) {
        if (hasChoiceOfData()) carry({ data: null });
        return visit(address(value));
      }
    }
    if (Object.keys(changes).length) edit(changes);
  }

  /* What is typed into a variable picker becomes its last option, so that a formula can be chosen. */
  function typed() {
    for (const { id, value } of triggers()) {
      const field = binding(`field ${id.path}`);
      const text = (value ?? "").trim();
      // Choosing an option empties the search, and the option must outlive that.
      if (field?.codec !== "term" || !text) continue;
      const all = getProps(id).data;
      const chosen = [field.value].flat();
      const options = all.filter((option) => !option.typed || chosen.includes(option.value));
      if (!options.some((option) => option.label === text || option.value === text)) {
        options.push({ value: text, label: text, typed: true });
      }
      if (!same(all, options)) setProps(id, { data: options });
    }
  }

  /* What a click on a map or a plot has picked, or a lasso. */
  function pick(key, picked, isLasso = false) {
    const { click, many } = binding(`figure ${key}`) ?? {};
    if (!click || !picked.length || (isLasso && !many)) return;
    const held = [valueAt(click) ?? []].flat();
    if (!many) edit({ [click]: picked[0] });
    else if (!isLasso && held.includes(picked[0])) edit({ [click]: held.filter((one) => one !== picked[0]) });
    else edit({ [click]: [...new Set([...held, ...picked])] });
  }

  function clickedRow() {
    for (const { id, value } of triggers()) {
      const click = binding(`grid ${id.key}`)?.click;
      if (click && value) edit({ [click]: value.rowId });
    }
  }

  function start() {
    window.addEventListener("popstate", goBack);
    window.addEventListener("_dashprivate_pushstate", () => route());
    document.addEventListener("click", (event) => {
      const button = event.target.closest("[data-changes]");
      if (button) return edit(JSON.parse(button.dataset.changes), Boolean(button.dataset.run));
      const link = event.target.closest("a[href]");
      const isPlain = !(event.defaultPrevented || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey);
      if (!link || !isPlain || link.origin !== location.origin || link.target || link.hasAttribute("download")) return;
      if (link.getAttribute("href").startsWith("#")) return;
      event.preventDefault();
      visit(link.href);
    });
    // A reload joins a run that is under way, but must not start one that was cancelled or never asked for.
    route(performance.getEntriesByType("navigation")[0]?.type !== "reload");
  }

  window.dash_clientside = window.dash_clientside ?? {};
  window.dash_clientside.workbench = {
    start, apply, changed, typed, clickedRow,
    finished: () => edit({}),
    plain: (layout) => layout,
  };
  window.spillover = Object.assign(window.spillover ?? {}, {
    edit, pick, resolved, address, say, carry, carried, valueAt,
    go: (link) => visit(address(link)),
    page: () => state.page,
    about: () => state.about ?? {},
  });
})();
