// The browser's half of components/workbench/run_panel.py.
window.dash_clientside = window.dash_clientside || {};

(function () {
  const SILENT = "The server is not answering. This page will keep trying.";
  const STALLED = "No worker has taken a run for a while; tell whoever looks after this server.";

  let request = null; // what the page last asked for
  let shown = {}; // the state of its run
  let silence = 0; // ticks of "run-retry" since the server was last heard

  const set = (id, props) => window.dash_clientside.set_props(id, props);
  const triggers = () => window.dash_clientside.callback_context.triggered.map((item) => item.prop_id);
  const isWaiting = () => ["queued", "running"].includes(shown.state);
  const orderOf = (action) => ({ request, action, following: isWaiting(), at: Date.now() });
  const look = () => set("run-order", { data: orderOf("look") });

  // "Run" turns into "Cancel" at once, so the second half of a double click would stop the run.
  document.addEventListener(
    "click",
    (event) => event.detail > 1 && event.target.closest?.("#run-button") && event.stopPropagation(),
    true,
  );

  // The headline is read aloud when it changes; the detail changes too often for that.
  function words({ state, message, position, stalled, fraction = 0, seconds }) {
    if (state === "failed") return { error: message };
    if (state === "done") return { headline: "Finished. Drawing the results…", percent: 100 };
    if (state === "queued") {
      const headline = position === 1 ? "Waiting to start: next in the queue." : `Waiting: number ${position} in the queue.`;
      return { headline, detail: stalled ? STALLED : "", percent: 0 };
    }
    if (state !== "running") return { headline: message };
    const percent = Math.floor(100 * fraction);
    const clock = `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
    const headline = "Running. You can reload or leave this page without losing the run.";
    return { headline, detail: `${message} · ${percent}% · ${clock}`, percent };
  }

  function show(state) {
    [shown, silence] = [state, 0];
    const { headline = "", detail = "", error = "", percent } = words(state);
    set("run-panel", { hidden: !(request && state.state) });
    set("run-retry", { disabled: !(isWaiting() || state.passing) });
    set("run-status", { children: headline });
    set("run-detail", { children: detail });
    set("run-error", { children: error });
    set("run-bar", { hidden: percent === undefined });
    set("run-progress", { value: percent ?? 0 });
    set("run-clear", { display: state.crowded ? "block" : "none" });
    set("run-button", {
      children: percent === undefined ? "Run" : "Cancel",
      variant: percent === undefined ? "filled" : "default",
      disabled: state.state === "done",
    });
    if (request && state.state === "done") set("run-finished", { data: `${state.key} ${Date.now()}` });
  }

  window.dash_clientside.runPanel = {
    order(asked, presses, clears) {
      // A page of quick results clears the request at every change, which the server need not hear.
      if (!asked && !request) return window.dash_clientside.no_update;
      request = asked ?? null;
      let action = "show";
      if (presses && triggers().includes("run-button.n_clicks")) action = isWaiting() ? "cancel" : "run";
      if (clears && triggers().includes("run-clear.n_clicks")) action = "clear";
      // Until the answer comes, news of the last run must not be taken for this order's.
      shown = { ...shown, run: null, passing: false };
      set("run-error", { children: "" });
      if (!request) set("run-panel", { hidden: true });
      if (action === "run") set("run-detail", { children: "Checking the request…" });
      return orderOf(action);
    },

    answered: (state) => show(state ?? {}),

    progressed(news) {
      if (isWaiting() && news?.run === shown.run) show(news);
    },

    ended(key) {
      if (!(isWaiting() && shown.run)) return;
      if (key === shown.key) show({ state: "done", key });
      else look();
    },

    retried() {
      if (!(shown.run || shown.passing)) return;
      if (++silence > 1) look();
      if (silence > 2) set("run-detail", { children: SILENT });
    },
  };
})();
