/* What is drawn over and under a map's colours, as SVG: outlines, rings, links, names and the legend.
   The page and a saved picture use the same marks. */
(() => {
  const MOST_NAMED = 260; // regions in view; with more, names would hide the colours
  const NAME_SIZE = 9;
  const INK = "#1f2429";
  const ruler = new OffscreenCanvas(1, 1).getContext("2d");

  function svg(tag, attributes = {}, children = []) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    for (const child of [children].flat()) node.append(child);
    return node;
  }

  function textWidth(text, size) {
    ruler.font = `${size}px ${getComputedStyle(document.body).fontFamily}`;
    return ruler.measureText(text).width;
  }

  const centre = ({ shapes, view }, place) => [shapes.centreX[place] * view.zoom + view.left, shapes.centreY[place] * view.zoom + view.top];

  function inView(map) {
    const { centreX, centreY, count } = map.shapes;
    const { zoom, left, top, width, height } = map.view;
    const found = [];
    for (let place = 0; place < count; place++) {
      const x = centreX[place] * zoom + left, y = centreY[place] * zoom + top;
      if (x > 0 && x < width && y > 0 && y < height) found.push(place);
    }
    return found;
  }

  /* Path data for some shapes, less the points that lie within `grain` pixels of the one before. */
  function path({ shapes: { shapeStarts, ringStarts, xs, ys }, view: { zoom, left, top } }, places, grain = 0.4) {
    let data = "";
    for (const place of places) {
      for (let ring = shapeStarts[place]; ring < shapeStarts[place + 1]; ring++) {
        let lastX = Infinity, lastY = Infinity;
        data += "M";
        for (let i = ringStarts[ring]; i < ringStarts[ring + 1]; i++) {
          const x = xs[i] * zoom + left, y = ys[i] * zoom + top;
          if (Math.abs(x - lastX) + Math.abs(y - lastY) < grain) continue;
          data += `${Math.round((lastX = x) * 100) / 100} ${Math.round((lastY = y) * 100) / 100} `;
        }
        data += "Z";
      }
    }
    return data;
  }

  function lines(map) {
    const { shapes, settings } = map;
    const outlines = Array.from({ length: shapes.total - shapes.count }, (_, place) => shapes.count + place);
    const links = settings.links.map(([from, to, share]) =>
      svg("path", { d: `M${centre(map, from)}L${centre(map, to)}`, "stroke-width": 0.5 + 3.5 * share }),
    );
    return svg("g", { fill: "none", "stroke-linejoin": "round", "stroke-linecap": "round" }, [
      svg("path", { d: path(map, outlines, 0.8), stroke: settings.points ? "#858b92" : "#32383ebf", "stroke-width": 0.6 }),
      svg("path", { d: path(map, settings.outline), stroke: settings.palette.ring, "stroke-width": map.visible.length > 800 ? 1.6 : 2.6 }),
      svg("g", { stroke: INK, "stroke-opacity": 0.7 }, links),
    ]);
  }

  /* The distance across a region at the height of its centre, on that piece of it alone. */
  function roomIn({ shapeStarts, ringStarts, xs, ys, centreX, centreY }, place) {
    let [left, right] = [Infinity, Infinity];
    for (let ring = shapeStarts[place]; ring < shapeStarts[place + 1]; ring++) {
      for (let i = ringStarts[ring] + 1; i < ringStarts[ring + 1]; i++) {
        if (ys[i - 1] > centreY[place] === ys[i] > centreY[place]) continue;
        const x = xs[i - 1] + ((xs[i] - xs[i - 1]) * (centreY[place] - ys[i - 1])) / (ys[i] - ys[i - 1]) - centreX[place];
        if (x < 0) left = Math.min(left, -x);
        else right = Math.min(right, x);
      }
    }
    return Number.isFinite(left + right) ? left + right : 0;
  }

  /* The regions whose names fit inside them and clear of each other, the ringed ones first. */
  function named(map) {
    if (map.visible.length > MOST_NAMED) return [];
    const { labels } = map.shapes;
    const ringed = new Set(map.settings.outline);
    const taken = [];
    for (const place of map.visible.toSorted((a, b) => ringed.has(b) - ringed.has(a))) {
      const [[x, y], half] = [centre(map, place), textWidth(labels[place], NAME_SIZE) / 2];
      const fits = 2 * half <= 1.35 * roomIn(map.shapes, place) * map.view.zoom;
      const isCrowded = taken.some((other) => Math.abs(other.x - x) < other.half + half + 2 && Math.abs(other.y - y) <= NAME_SIZE);
      if (!isCrowded && (fits || (ringed.has(place) && ringed.size === 1))) taken.push({ place, x, y, half });
    }
    return taken;
  }

  function names(map) {
    const ink = (place) => {
      const [red, green, blue, opacity] = window.spillover.channels(map.colourOf(place));
      if (opacity < 128 || map.lit?.[place] === 0) return { fill: "currentColor" };
      // Edged in its region's colour, a name still reads where it runs over the border.
      return { fill: 0.3 * red + 0.59 * green + 0.11 * blue < 135 ? "#ffffff" : INK, stroke: map.colourOf(place) };
    };
    const texts = map.named.map(({ place, x, y }) => svg("text", { x, y: y + 3, ...ink(place) }, map.shapes.labels[place]));
    return svg("g", { "font-size": NAME_SIZE, "text-anchor": "middle", "stroke-width": 2, "stroke-linejoin": "round", "paint-order": "stroke" }, texts);
  }

  /* A legend no wider than `room`, and its size. */
  function legend({ settings, scale, codes }, room) {
    const swatch = (x, y, width, fill) => svg("rect", { x, y, width, height: 9, fill });
    const missing = codes.includes(scale.colours.length) ? [[settings.missing, settings.palette.missing]] : [];
    const parts = [];
    let [x, y, width] = [0, 6, 0];
    if (!settings.categories) {
      const widest = Math.max(0, ...scale.ticks.map(([, words]) => textWidth(words, 10.5)));
      const step = Math.min(Math.max(46, widest + 8), room / scale.colours.length);
      const isTight = widest + 2 > step;
      parts.push(svg("text", { x: 0, y: 12, "font-size": 11.5 }, settings.legend));
      parts.push(...scale.colours.map((colour, place) => swatch(place * step, 18, step, colour)));
      parts.push(...scale.ticks.map(([at, words], i) => svg("text", { x: at * step, y: isTight && i % 2 ? 51 : 40, "text-anchor": "middle" }, words)));
      [x, y, width] = [step * scale.colours.length + 14, 18, Math.max(step * scale.colours.length, textWidth(settings.legend, 11.5))];
      if (isTight || (missing.length && x + 14 + textWidth(settings.missing, 11.5) > room)) [x, y] = [0, isTight ? 57 : 46];
    }
    for (const [name, colour] of [...(settings.categories ?? []), ...missing]) {
      const length = 14 + textWidth(name, 11.5);
      if (x && x + length > room) [x, y] = [0, y + 17];
      parts.push(swatch(x, y, 9, colour), svg("text", { x: x + 14, y: y + 8.5, "font-size": 11.5 }, name));
      width = Math.max(width, x + length);
      x += length + 14;
    }
    const size = { width: Math.ceil(Math.min(width, room)), height: Math.max(y + 13, settings.categories ? 0 : 44) };
    return { node: svg("svg", { ...size, fill: "currentColor", "font-size": 10.5, overflow: "visible" }, parts), ...size };
  }

  /* The map as it stands, all in vectors, with its legend. */
  function picture(map) {
    const { width, height, zoom, left, top } = map.view;
    const { boxes, count } = map.shapes;
    const fills = [];
    for (let place = 0; place < count; place++) {
      const [x0, y0, x1, y1] = boxes.subarray(4 * place, 4 * place + 4);
      if (x1 * zoom + left < 0 || x0 * zoom + left > width || y1 * zoom + top < 0 || y0 * zoom + top > height) continue;
      const faded = map.lit?.[place] === 0 ? { opacity: 0.18 } : {};
      fills.push(svg("path", { class: "region", d: path(map, [place], 0.1), fill: map.colourOf(place), ...faded }));
    }
    const edge = { stroke: map.settings.points ? "#858b92" : "#ffffff8c", "stroke-width": fills.length > 10000 ? 0 : fills.length > 800 ? 0.2 : 0.6 };
    const key = legend(map, width);
    const plane = svg("svg", { width, height }, [svg("g", { ...edge, "fill-rule": "evenodd" }, fills), lines(map), names(map)]);
    const node = svg("g", {}, [plane, svg("g", { transform: `translate(${(width - key.width) / 2} ${height + 4})` }, key.node)]);
    return { node, width, height: height + key.height + 4 };
  }

  window.spillover = Object.assign(window.spillover ?? {}, {
    svg, textWidth,
    marks: { centre, inView, path, lines, named, names, legend, picture },
  });
})();
