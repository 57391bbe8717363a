/* Paints regions on a canvas, with no need of a graphics card.

   For each view of the map, a raster records which region holds each pixel. New colours are then one pass through
   a look-up table, however many regions there are, and the region under the mouse is one look. */
(() => {
  const [FILL, BORDER, RIM, KINDS] = [0, 1, 2, 4];
  const LEAST_BORDERED = 9; // pixels across; a border would wash out a smaller region
  const DIMMED = 0.18;
  const parsed = new Map();
  const probe = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });

  /* Red, green, blue and alpha of any CSS colour, from 0 to 255. */
  function channels(colour) {
    if (!parsed.has(colour)) {
      probe.clearRect(0, 0, 1, 1);
      probe.fillStyle = colour;
      probe.fillRect(0, 0, 1, 1);
      parsed.set(colour, [...probe.getImageData(0, 0, 1, 1).data]);
    }
    return parsed.get(colour);
  }

  /* A colour's pixels, by kind. `alpha` changes its opacity. */
  function pixelsOf(colour, alpha) {
    const [red, green, blue, opacity] = channels(colour);
    const mixed = (towards, share) => [...[red, green, blue].map((level) => level + (towards - level) * share), alpha(opacity)];
    const border = red + green + blue > 660 ? mixed(0, 0.13) : mixed(255, 0.45); // white would not show on the palest
    return new Uint32Array(new Uint8ClampedArray([...mixed(0, 0), ...border, ...mixed(70, 0.6)]).buffer);
  }

  class Raster {
    constructor(canvas) {
      this.canvas = canvas;
    }

    /* `view` puts a point of the shapes' grid at x * zoom + left, y * zoom + top, in CSS pixels. */
    lay(shapes, view, hasRim) {
      // Two pixels to each of the screen's smooth the edges. A phone's three would only cost time.
      const ratio = (this.ratio = 2);
      const [width, height] = [Math.round(view.width * ratio), Math.round(view.height * ratio)];
      if (width !== this.image?.width || height !== this.image?.height) {
        Object.assign(this.canvas, { width, height });
        this.image = new ImageData(width, height);
        this.cells = new Int32Array(width * height);
        this.crossings = new Uint8Array((width + 1) * height);
      }
      this.cells.fill(0);
      const isBordered = new Uint8Array(shapes.count + 1);
      const [zoom, left, top] = [view.zoom * ratio, view.left * ratio - 0.5, view.top * ratio - 0.5];
      for (let place = 0; place < shapes.count; place++) {
        this.fill(shapes, place, zoom, left, top);
        isBordered[place + 1] = (shapes.boxes[4 * place + 2] - shapes.boxes[4 * place]) * zoom >= LEAST_BORDERED;
      }
      this.markEdges(isBordered, hasRim);
    }

    /* The even-odd rule: note where edges cross each row of pixels, then sweep the rows. */
    fill({ shapeStarts, ringStarts, xs, ys, boxes, centreX, centreY }, place, zoom, left, top) {
      const { cells, crossings, image: { width, height } } = this;
      const x0 = Math.max(0, Math.ceil(boxes[4 * place] * zoom + left));
      const y0 = Math.max(0, Math.ceil(boxes[4 * place + 1] * zoom + top));
      const x1 = Math.min(width, Math.ceil(boxes[4 * place + 2] * zoom + left));
      const y1 = Math.min(height, Math.ceil(boxes[4 * place + 3] * zoom + top));
      if (x0 > x1 || y0 > y1) return;
      for (let ring = shapeStarts[place]; ring < shapeStarts[place + 1]; ring++) {
        for (let i = ringStarts[ring] + 1; i < ringStarts[ring + 1]; i++) {
          const from = ys[i - 1] * zoom + top, to = ys[i] * zoom + top;
          const last = Math.min(y1, Math.ceil(Math.max(from, to)));
          for (let row = Math.max(y0, Math.ceil(Math.min(from, to))); row < last; row++) {
            const x = (xs[i - 1] + ((xs[i] - xs[i - 1]) * (row - from)) / (to - from)) * zoom + left;
            crossings[row * (width + 1) + Math.min(x1, Math.max(x0, Math.ceil(x)))] ^= 1;
          }
        }
      }
      const mark = (place + 1) * KINDS;
      let isSeen = 0;
      for (let row = y0; row < y1; row++) {
        for (let x = x0, inside = 0, at = row * (width + 1) + x0; x <= x1; x++, at++) {
          inside ^= crossings[at];
          crossings[at] = 0;
          if (inside) isSeen = cells[at - row] = mark;
        }
      }
      if (isSeen) return;
      // A region that falls between pixels still gets one.
      const x = Math.round(centreX[place] * zoom + left), y = Math.round(centreY[place] * zoom + top);
      if (x >= 0 && x < width && y >= 0 && y < height) cells[y * width + x] = mark;
    }

    markEdges(isBordered, hasRim) {
      const { cells, image: { width } } = this;
      for (let at = width; at < cells.length - width; at++) {
        const own = cells[at];
        if (!own) continue;
        const right = cells[at + 1], below = cells[at + width];
        if (hasRim && !(right && below && cells[at - 1] && cells[at - width])) cells[at] += RIM;
        else if ((right !== own || below !== own) && right && below && isBordered[own / KINDS]) cells[at] += BORDER;
      }
    }

    /* `codes` are places in `colours`. With `lit`, a 1 or 0 for each region, those with a 0 fade. */
    paint(codes, colours, lit) {
      const bright = colours.map((colour) => pixelsOf(colour, (opacity) => (lit ? 255 : opacity)));
      const faded = colours.map((colour) => pixelsOf(colour, (opacity) => opacity * DIMMED));
      const table = new Uint32Array((codes.length + 1) * KINDS);
      for (let place = 0; place < codes.length; place++) {
        const pixels = (lit && !lit[place] ? faded : bright)[codes[place]];
        for (let kind = FILL; kind <= RIM; kind++) table[(place + 1) * KINDS + kind] = pixels[kind];
      }
      const { cells, image } = this;
      const pixels = new Uint32Array(image.data.buffer);
      for (let at = 0; at < cells.length; at++) pixels[at] = table[cells[at]];
      this.canvas.getContext("2d").putImageData(image, 0, 0);
    }

    /* The place of the region at a point in CSS pixels, or -1. */
    at(x, y) {
      const [column, row] = [Math.floor(x * this.ratio), Math.floor(y * this.ratio)];
      const isInside = column >= 0 && column < this.image.width;
      return Math.floor(((isInside && this.cells[row * this.image.width + column]) || 0) / KINDS) - 1;
    }
  }

  window.spillover = Object.assign(window.spillover ?? {}, { Raster, channels });
})();
