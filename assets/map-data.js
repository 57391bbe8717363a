/* Reads a map's shapes and values, in the formats that components/maps/shapes.py and figure.py write. */
(() => {
  const MOST_KEPT = 12;
  const kept = new Map();

  function fromPlanes(bytes, Kind) {
    const size = Kind.BYTES_PER_ELEMENT;
    const count = bytes.length / size;
    const whole = new Uint8Array(bytes.length);
    for (let plane = 0; plane < size; plane++) {
      for (let i = 0; i < count; i++) whole[i * size + plane] = bytes[plane * count + i];
    }
    return new Kind(whole.buffer);
  }

  function load(address, decode) {
    const read = async () => {
      const response = await fetch(address);
      if (!response.ok) throw new Error(`The server answered ${response.status}.`);
      return decode(new Uint8Array(await response.arrayBuffer()));
    };
    const found = kept.get(address) ?? read();
    kept.delete(address);
    kept.set(address, found);
    if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
    found.catch(() => kept.delete(address));
    return found;
  }

  function starts(counts) {
    const sums = new Int32Array(counts.length + 1);
    for (let i = 0; i < counts.length; i++) sums[i + 1] = sums[i] + counts[i];
    return sums;
  }

  function walked(steps) {
    for (let i = 0, at = 0; i < steps.length; i++) steps[i] = at += (steps[i] >> 1) ^ -(steps[i] & 1);
    return steps;
  }

  /* The regions come first, and then the outlines. `boxes` holds each region's left, top, right and bottom. */
  function decodeShapes(bytes) {
    const end = 4 + new DataView(bytes.buffer).getUint32(0, true);
    const header = JSON.parse(new TextDecoder().decode(bytes.subarray(4, end)));
    const numbers = fromPlanes(bytes.subarray(end), Int32Array);
    const [total, rings] = header.counts;
    const shapeStarts = starts(numbers.subarray(0, total));
    const ringStarts = starts(numbers.subarray(total, total + rings));
    const [count, points] = [header.ids.length, ringStarts[rings]];
    const xs = walked(numbers.subarray(total + rings, total + rings + points + count));
    const ys = walked(numbers.subarray(total + rings + points + count));
    const [centreX, centreY] = [xs.subarray(points), ys.subarray(points)];
    const boxes = new Int32Array(4 * count);
    for (let place = 0; place < count; place++) {
      let left = centreX[place], right = left, top = centreY[place], bottom = top;
      for (let i = ringStarts[shapeStarts[place]]; i < ringStarts[shapeStarts[place + 1]]; i++) {
        left = Math.min(left, xs[i]);
        right = Math.max(right, xs[i]);
        top = Math.min(top, ys[i]);
        bottom = Math.max(bottom, ys[i]);
      }
      boxes.set([left, top, right, bottom], 4 * place);
    }
    return { ...header, count, total, shapeStarts, ringStarts, xs, ys, centreX, centreY, boxes };
  }

  const loadMap = ({ shapes, values, bytes }) =>
    Promise.all([load(shapes, decodeShapes), load(values, (content) => fromPlanes(content, bytes === 4 ? Float32Array : Float64Array))]);

  window.spillover = Object.assign(window.spillover ?? {}, { loadMap });
})();
