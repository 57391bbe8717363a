/* Files in and out: downloads, the link, and opening a saved Analysis. */
(() => {
  const { spillover } = Object.assign(window, { spillover: window.spillover ?? {} });
  const UNREACHABLE = "The server did not answer; check that Spillover is still running, and try again.";

  function save(blob, name) {
    const href = URL.createObjectURL(blob);
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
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
    if (response) save(await response.blob(), /filename=(.+)$/.exec(response.headers.get("Content-Disposition"))[1]);
    button.ariaBusy = null;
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

  spillover.save = save;
  const actions = { "[data-download]": download, "#copy-link": copyLink, "#open-analysis": openAnalysis };
  document.addEventListener("click", (event) => {
    for (const [selector, action] of Object.entries(actions)) {
      if (event.target.closest(selector)) action(event.target.closest(selector));
    }
  });
})();
