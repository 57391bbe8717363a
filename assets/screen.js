/* Applies an area's update from components/screen.py. Whatever the update leaves out is already on the page. */
(() => {
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const current = (id) => window.dash_component_api.getLayout(id)?.props;

  function figure(key, changes) {
    const old = current({ type: "figure", key })?.figure;
    if (!changes) return old;
    const oldParts = old ? [old.layout, ...old.data] : [];
    const [layout, ...data] = changes.map(({ keep, set, split }, place) => ({
      ...Object.fromEntries(keep.map((name) => [name, oldParts[place][name]])),
      ...Object.fromEntries(Object.entries(split).map(([name, text]) => [name, text.split("|")])),
      ...set,
    }));
    return { data, layout };
  }

  function filled(node, update) {
    if (Array.isArray(node)) return node.map((child) => filled(child, update));
    if (!node?.props) return node;
    const { id, children } = node.props;
    const props = { ...node.props };
    if (id?.type === "figure") props.figure = figure(id.key, update.figures[id.key]);
    else if (id?.type === "slot" && id.key in update.slots) props.children = update.slots[id.key];
    // A kept slot is copied. Dash skips an object that it has seen, and if that has moved it shows its old neighbour.
    else if (id?.type === "slot") props.children = filled(current(id)?.children, update);
    else props.children = filled(children, update);
    return { ...node, props };
  }

  function redraw(area, update) {
    if ("skeleton" in update) return setProps(area, { children: filled(update.skeleton, update) });
    for (const [key, children] of Object.entries(update.slots)) setProps({ type: "slot", key }, { children });
    for (const [key, changes] of Object.entries(update.figures)) setProps({ type: "figure", key }, { figure: figure(key, changes) });
  }

  window.spillover = Object.assign(window.spillover ?? {}, { redraw });
})();
