/* Saves a map or a plot as SVG or PNG: on white whatever the page's theme, under its title, its sample and years,
   and over its source. */
(() => {
  const spillover = (window.spillover ??= {});
  const [MARGIN, INK, MUTED] = [16, "#1f2429", "#565e66"];

  function wrapped(text, size, room) {
    const lines = [];
    for (const word of text.split(/\s+/).filter(Boolean)) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && spillover.textWidth(longer, size) <= room) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  }

  function framed({ node, width, height, step }, title) {
    const { svg } = spillover;
    const { sample, source } = spillover.about();
    const parts = [];
    let y = MARGIN;
    const write = (text, size, style) => {
      for (const line of wrapped(text ?? "", size, 0.9 * width)) {
        parts.push(svg("text", { x: MARGIN, y: y + size, "font-size": size, ...style }, line));
        y += Math.round(1.35 * size);
      }
    };
    write(title, 16, { fill: INK, "font-weight": 700 });
    write([sample, step].filter(Boolean).join(" · "), 12, { fill: MUTED });
    parts.push(svg("g", { transform: `translate(${MARGIN} ${y + 8})` }, node));
    y += height + 16;
    write(source, 10, { fill: MUTED });
    const size = { width: width + 2 * MARGIN, height: y + MARGIN };
    const style = { color: INK, "font-family": getComputedStyle(document.body).fontFamily };
    const whole = svg("svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}`, ...style }, [svg("rect", { ...size, fill: "#ffffff" }), ...parts]);
    return new Blob([new XMLSerializer().serializeToString(whole)], { type: "image/svg+xml" });
  }

  async function asPng(vectors) {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(vectors) });
    await image.decode();
    const canvas = new OffscreenCanvas(2 * image.width, 2 * image.height);
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    return canvas.convertToBlob();
  }

  document.addEventListener("click", async ({ target }) => {
    const format = target.closest("[data-image]")?.dataset.image;
    if (!format) return;
    const card = target.closest(".card");
    await spillover.drawFigures();
    const vectors = framed(await spillover.view(card.dataset.key).picture(), card.querySelector(".card-title").textContent);
    spillover.save(format === "png" ? await asPng(vectors) : vectors, `spillover-${card.dataset.key.replace(/\W+/g, "-")}.${format}`);
  });
})();
