/* Small things around the workbench: playing a slider, hints, the menus, and keeping the user's place. */
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const FOCUSABLE = "input:not([type=hidden]), button, summary, [tabindex='0']";

  /* Playing. A step waits until the last one is drawn, so a slow server slows the film and never floods. */
  let playing = null;

  function stopPlaying() {
    clearInterval(playing?.timer);
    playing = null;
    for (const button of all("[data-play]")) button.setAttribute("aria-pressed", "false");
  }

  function play(button) {
    const wasPlaying = button.getAttribute("aria-pressed") === "true";
    stopPlaying();
    if (wasPlaying) return;
    const { id, steps } = JSON.parse(button.dataset.play);
    const place = () => steps.indexOf(window.dash_component_api.getLayout(id)?.props.value);
    const show = (next) => window.dash_clientside.set_props(id, { value: steps[next] });
    button.setAttribute("aria-pressed", "true");
    show((place() + 1) % steps.length);
    const advance = () => {
      if (document.body.dataset.state === "loading") return;
      if (!button.isConnected || place() === steps.length - 1) stopPlaying();
      else show(place() + 1);
    };
    playing = { timer: setInterval(advance, steps.length > 12 ? 450 : 900) };
  }

  /* Drawing controls again loses the focus and the open groups and folds. This notes them, and returns what puts them back. */
  function keepPlace() {
    const groups = new Map(all("details.group").map((group) => [group.firstChild.textContent, group.open]));
    const folds = new Set(all("details.fold[open]").map((fold) => fold.dataset.fold));
    const focused = document.activeElement;
    const slot = focused?.closest('[id*="\\"slot\\""]');
    const place = slot ? [...slot.querySelectorAll(FOCUSABLE)].indexOf(focused) : -1;
    return () => {
      for (const group of all("details.group")) group.open = groups.get(group.firstChild.textContent) ?? group.open;
      for (const fold of all("details.fold")) fold.open ||= folds.has(fold.dataset.fold);
      if (focused?.isConnected && document.activeElement === document.body) focused.focus({ preventScroll: true }); // a map that moved
      if (place < 0 || focused.isConnected) return;
      document.getElementById(slot.id)?.querySelectorAll(FOCUSABLE)[place]?.focus({ preventScroll: true });
    };
  }

  /* One floating box serves every hint, so that no scrolling table can clip it. */
  let tip = null;

  function showHint(event) {
    const mark = event.target.closest?.(".hint");
    tip?.remove();
    if (!mark) return;
    tip = Object.assign(document.createElement("div"), { className: "tip", textContent: mark.ariaLabel, ariaHidden: "true" });
    document.body.append(tip);
    const box = mark.getBoundingClientRect();
    const below = box.bottom + tip.offsetHeight + 12 < innerHeight;
    tip.style.left = `${Math.max(8, Math.min(box.left - 20, innerWidth - tip.offsetWidth - 8))}px`;
    tip.style.top = `${scrollY + (below ? box.bottom + 6 : box.top - tip.offsetHeight - 6)}px`;
  }

  const closeMenus = (except) => all("details.menu[open]").forEach((menu) => (menu.open = menu === except));

  document.addEventListener("mouseover", showHint);
  document.addEventListener("focusin", (event) => {
    showHint(event);
    // Typing into a list that already has a choice starts a new search.
    if (event.target.matches(".mantine-Select-input:not([readonly])")) event.target.select();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    tip?.remove();
    closeMenus();
  });
  document.addEventListener("click", (event) => {
    closeMenus(event.target.closest("summary")?.parentElement);
    if (event.target.closest("[data-play]")) play(event.target.closest("[data-play]"));
    const fold = event.target.closest("#show-controls");
    fold?.setAttribute("aria-expanded", String(fold.getAttribute("aria-expanded") !== "true"));
  });

  let visited = false;
  document.addEventListener("spillover:drawn", ({ detail }) => {
    if (detail.error) {
      stopPlaying();
      document.getElementById("problem").scrollIntoView({ block: "nearest" });
    }
    document.getElementById("lesson").href = window.spillover.address(detail.lesson ?? "/learn");
    if (!detail.moved) return;
    const section = "/" + detail.page.split("/")[1];
    for (const link of all(".masthead nav a")) link.ariaCurrent = link.dataset.page === section ? "page" : null;
    // Not scrollIntoView, which would also move the place where Tab starts.
    const current = document.querySelector(".masthead [aria-current]");
    if (current) current.closest("nav").scrollLeft += current.getBoundingClientRect().left - innerWidth / 2;
    if (visited) document.getElementById("question").focus();
    visited = true;
    scrollTo(0, 0);
    if (location.hash) setTimeout(() => document.getElementById(location.hash.slice(1))?.scrollIntoView(), 300);
  });

  window.spillover = Object.assign(window.spillover ?? {}, { stopPlaying, keepPlace, isPlaying: () => Boolean(playing) });
})();
