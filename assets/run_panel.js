// The browser's half of components/workbench/run_panel.py.
window.dash_clientside = window.dash_clientside || {};

(function () {
  let asked; // whether the page's last request named an Analysis; undefined until the first
  let unanswered = 0;
  const SILENT = "The server is not answering. This page will keep trying.";

  const triggers = () => window.dash_clientside.callback_context.triggered.map((item) => item.prop_id);

  // "Run" turns into "Cancel" at once, so the second half of a double click would stop the run.
  document.addEventListener(
    "click",
    (event) => event.detail > 1 && event.target.closest?.("#run-button") && event.stopPropagation(),
    true,
  );

  window.dash_clientside.runPanel = {
    order(request, presses, clears, view) {
      const wasAsked = asked;
      asked = Boolean(request);
      // A page of quick results clears the request at every change, which the server need not hear.
      if (!asked && wasAsked === false) return window.dash_clientside.no_update;
      let action = "show";
      if (presses && triggers().includes("run-button.n_clicks")) action = view?.panel?.button;
      if (clears && triggers().includes("run-clear.n_clicks")) action = "clear";
      if (action !== "show") window.dash_clientside.set_props("run-error", { children: "" });
      if (action === "run") window.dash_clientside.set_props("run-detail", { children: "Checking the request…" });
      return { request, action, at: Date.now() };
    },

    retried() {
      if (++unanswered > 2) window.dash_clientside.set_props("run-detail", { children: SILENT });
    },

    show(view, request, ticks) {
      const set = window.dash_clientside.set_props;
      set("run-panel", { hidden: !(request && view?.panel) });
      if (!view) return;
      // The last error belongs to the last request.
      if (triggers().includes("run-request.data") || !view.panel) set("run-error", { children: "" });
      if (!triggers().includes("run-view.data")) return;
      unanswered = 0;
      set("run-retry", { disabled: !view.wait });
      set("run-tick", view.wait ? { interval: view.wait, max_intervals: (ticks || 0) + 1 } : { max_intervals: 0 });
      if (!view.panel) return;
      const { headline, detail, error, percent, button, crowded } = view.panel;
      set("run-status", { children: headline });
      set("run-detail", { children: detail });
      set("run-error", { children: error });
      set("run-bar", { hidden: percent === null });
      set("run-progress", { value: percent || 0 });
      set("run-clear", { display: crowded ? "block" : "none" });
      set("run-button", {
        children: button === "run" ? "Run" : "Cancel",
        variant: button === "run" ? "filled" : "default",
        disabled: !button,
      });
    },
  };
})();
