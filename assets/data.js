/* The Data page's uploads and BEA downloads, with progress. The routes are in pages/data/routes.py. */
(() => {
  const make = (tag, props, ...children) => {
    const element = Object.assign(document.createElement(tag), props);
    element.append(...children);
    return element;
  };
  const megabytes = (bytes) => (bytes / 1e6).toFixed(1);
  const busy = new Set();

  /* Runs `work` with a progress bar and a Cancel button, then opens its link or shows its error. */
  async function withProgress(name, work) {
    if (busy.has(name)) return;
    busy.add(name);
    const show = (...parts) => document.getElementById(`${name}-status`)?.replaceChildren(...parts);
    const stop = new AbortController();
    const [bar, text] = [make("progress", { ariaLabel: "Progress" }), make("span", {})];
    show(bar, text, make("button", { className: "button", onclick: () => stop.abort() }, "Cancel"));
    const report = (fraction, message) => {
      if (fraction === null) bar.removeAttribute("value");
      else bar.value = fraction;
      text.textContent = message;
    };
    let outcome;
    try {
      outcome = await work(report, stop.signal);
    } catch {
      outcome = stop.signal.aborted ? {} : { error: "The connection to Spillover was lost; check that it is running." };
    }
    busy.delete(name);
    const files = Object.entries(outcome.by_hand ?? {}).map(([file, href]) =>
      make("a", { href, target: "_blank", rel: "noopener noreferrer", className: "button" }, `Download ${file}`),
    );
    const kept = "Kept as weights. Every page offers them under Neighbours; click a region to see its links.";
    show(
      ...(outcome.weights ? [make("p", { className: "caption" }, kept)] : []),
      ...(outcome.error ? [make("p", { className: "failed", role: "alert" }, outcome.error), ...files] : []),
    );
    if (window.spillover.page() !== "/data") return;
    if (outcome.link) window.spillover.go(outcome.link);
    else if (outcome.weights) window.spillover.edit({ weights: outcome.weights });
  }

  function send(file, report, signal) {
    const limit = Number(document.getElementById("drop")?.dataset.limit ?? Infinity);
    if (file.size > limit) {
      return { error: `'${file.name}' is over the limit of ${limit / 1e6} MB a file; zip it, or keep a part of it.` };
    }
    return new Promise((resolve, reject) => {
      // fetch() cannot report an upload's progress.
      const request = new XMLHttpRequest();
      request.open("POST", window.spillover.address(`/data/upload?name=${encodeURIComponent(file.name)}`));
      request.responseType = "json";
      request.upload.onprogress = ({ loaded, total }) =>
        report(loaded / (total || 1), `Sending ${file.name}: ${megabytes(loaded)} of ${megabytes(total)} MB`);
      request.upload.onload = () => report(null, `Reading ${file.name}`);
      request.onload = () => resolve(request.response ?? { error: `The server refused '${file.name}' (${request.status}).` });
      request.onerror = request.onabort = reject;
      signal.addEventListener("abort", () => request.abort());
      report(0, `Sending ${file.name}`);
      request.send(file);
    });
  }

  const upload = (files) =>
    withProgress("upload", async (report, signal) => {
      const outcomes = [];
      for (const file of files) outcomes.push(await send(file, report, signal));
      const errors = outcomes.map((outcome) => outcome.error).filter(Boolean);
      const last = (field) => outcomes.findLast((outcome) => outcome[field])?.[field];
      return { link: last("link"), weights: last("weights"), error: errors.join(" ") };
    });

  const fetchFromBea = (tables) =>
    withProgress("fetch", async (report, signal) => {
      const reply = await fetch(window.spillover.address(`/data/fetch?tables=${tables}`), { method: "POST", signal });
      const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
      let rest = "";
      for (let part = await reader.read(); !part.done; part = await reader.read()) {
        const lines = (rest + part.value).split("\n");
        rest = lines.pop();
        for (const event of lines.map((line) => JSON.parse(line))) {
          if (!("fraction" in event)) return event;
          report(event.fraction, event.message);
        }
      }
      throw new Error("cut off");
    });

  /* Dash has no plain file input. */
  function fileInput() {
    const onchange = ({ target }) => {
      upload([...target.files]);
      target.value = "";
    };
    const box = document.getElementById("drop");
    return box?.querySelector("input") ?? box?.appendChild(make("input", { type: "file", multiple: true, hidden: true, onchange }));
  }

  document.addEventListener("click", ({ target }) => {
    if (target.id === "fetch-bea") fetchFromBea(document.getElementById("bea-tables").value);
    if (target.id === "choose-files") fileInput().click();
  });

  /* The whole page takes a drop: one that missed the box would make the browser leave for the file. */
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      const box = document.getElementById("drop");
      if (!box || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      box.toggleAttribute("data-over", type === "dragover");
      if (type === "drop") upload([...event.dataTransfer.files]);
    });
  }

  document.addEventListener("spillover:drawn", ({ detail }) => {
    if (detail.page !== "/data") return;
    fileInput();
    // Folds are kept from one drawing to the next, which could hide the controls that a new file needs.
    for (const group of detail.isOpening ? document.querySelectorAll("#controls details") : []) {
      if (detail.unfolded?.includes(group.firstChild.textContent)) group.open = true;
    }
    if (detail.chosen === false) window.spillover.carry({ data: null });
    if (detail.isOpening && location.hash === "#bea") setTimeout(() => document.getElementById("fetch-bea")?.focus(), 100);
  });
})();
