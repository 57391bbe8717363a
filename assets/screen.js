/* Applies an area's update from components/screen.py. Whatever the update leaves out is already on the page. */
(() => {
  const spillover = (window.spillover ??= {});
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const current = (id) => window.dash_component_api.getLayout(id)?.props;

  function changed(old, changes) {
    const oldParts = old ? [old.layout, ...old.data] : [];
    const [layout, ...data] = changes.map(({ keep, set }, place) => ({
      ...Object.fromEntries(keep.map((name) => [name, oldParts[place][name]])),
      ...set,
    }));
    return { data, layout };
  }

  function filled(node, update) {
    if (Array.isArray(node)) return node.map((child) => filled(child, update));
    if (!node?.props) return node;
    const { id, children } = node.props;
    const props = { ...node.props };
    if (id?.type === "slot" && id.key in update.slots) props.children = update.slots[id.key];
    // What is kept is copied. Dash skips an object that it has seen, and if that has moved it shows its old neighbour.
    else if (id?.type === "slot" || id?.type === "figure") props.children = filled(current(id)?.children, update);
    else props.children = filled(children, update);
    return { ...node, props };
  }

  function redraw(area, update) {
    for (const [key, changes] of Object.entries(update.figures)) {
      const figure = changed(spillover.figure(key), changes);
      // A map's files are on their way while Dash draws the words around it. It reports a failure itself.
      if (figure.layout.palette) spillover.loadMap(figure.layout).catch(() => null);
      spillover.setFigure(key, figure);
    }
    if ("skeleton" in update) return setProps(area, { children: filled(update.skeleton, update) });
    for (const [key, children] of Object.entries(update.slots)) setProps({ type: "slot", key }, { children });
  }

  spillover.redraw = redraw;
})();
