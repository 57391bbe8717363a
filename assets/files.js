/* Files in and out: downloads, figures as images, the link, and opening a saved Analysis. */
(() => {
  const { spillover } = Object.assign(window, { spillover: window.spillover ?? {} });
  const UNREACHABLE = "The server did not answer; check that Spillover is still running, and try again.";

  function save(href, name) {
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  async function ask(link, options) {
    spillover.say("problem", null);
    const response = await fetch(spillover.address(link), options).catch(() => null);
    if (response?.ok) return response;
    const isOurs = response?.headers.get("Content-Type")?.startsWith("text/plain");
    spillover.say("problem", isOurs ? await response.text() : UNREACHABLE);
    return null;
  }

  async function download(button) {
    button.ariaBusy = "true";
    const page = encodeURIComponent(spillover.page());
    const response = await ask(`/download/${button.dataset.download}${location.search}&page=${page}`);
    if (response) {
      const href = URL.createObjectURL(await response.blob());
      save(href, /filename=(.+)$/.exec(response.headers.get("Content-Disposition"))[1]);
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    }
    button.ariaBusy = null;
  }

  /* An image is drawn on white with its title, whatever the page's theme. */
  async function saveImage(button) {
    const card = button.closest(".card");
    const plot = card.querySelector(".js-plotly-plot");
    const text = card.querySelector(".card-title").textContent.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    const margin = { ...plot.layout.margin, t: (plot._fullLayout._size.t ?? 0) + 44 };
    const title = { text, x: 0.01, y: 1, yref: "container", yanchor: "top", pad: { t: 14 }, font: { size: 15 } };
    const figure = { data: plot.data, layout: { ...plot.layout, paper_bgcolor: "#ffffff", margin, title }, config: plot._context };
    const format = button.dataset.image;
    const size = { width: Math.max(plot.clientWidth, 720), height: plot.clientHeight + 44, scale: format === "png" ? 2 : 1 };
    save(await window.Plotly.toImage(figure, { format, ...size }), `spillover-${card.dataset.key.replace(/\W+/g, "-")}.${format}`);
  }

  async function copyLink(button) {
    try {
      await navigator.clipboard.writeText(location.href);
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = "Copy link"), 1800);
    } catch {
      spillover.say("notice", "This browser keeps its clipboard to itself. The address bar holds the link: copy it from there.");
    }
  }

  function openAnalysis() {
    const input = Object.assign(document.createElement("input"), { type: "file", accept: ".json,application/json" });
    input.onchange = async () => {
      const options = { method: "POST", body: input.files[0], headers: { "Content-Type": "application/json" } };
      const response = await ask("/open", options);
      if (response) spillover.go((await response.json()).link);
    };
    input.click();
  }

  const actions = { "[data-download]": download, "[data-image]": saveImage, "#copy-link": copyLink, "#open-analysis": openAnalysis };
  document.addEventListener("click", (event) => {
    for (const [selector, action] of Object.entries(actions)) {
      if (event.target.closest(selector)) action(event.target.closest(selector));
    }
  });
})();
