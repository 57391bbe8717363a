"""Starts the dashboard and drives it as a user would. Also serves for taking screenshots by hand."""

import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import shapely
from playwright.sync_api import expect

from components import links
from tests.support import ROOT

WAIT = 120_000
PHONE = {"width": 390, "height": 844}
expect.set_options(timeout=WAIT / 4)

_READ_MAP = """key => {
    const map = spillover.map(key);
    if (!map?.view) return null;
    const {ids} = map.shapes, {categories, outline, links, steps} = map.settings, shown = map.shown;
    const byId = (read) => Object.fromEntries(ids.map((id, place) => [id, read(place)]));
    const words = (part) => [...part.querySelectorAll("text")].map(text => text.textContent);
    return JSON.stringify({
        ids,
        values: byId(place => categories ? categories[shown[place]]?.[0] ?? null : shown[place]),
        colours: byId(place => map.colourOf(place)),
        outline: outline.map(place => ids[place]),
        lit: ids.filter((_, place) => map.lit?.[place] !== 0),
        legend: words(map.legend),
        labels: words(map.names),
        links: links.map(([from, to, share]) => [ids[from], ids[to], share]),
        step: steps[map.player.place],
    });
}"""
_FIND_REGION = """([key, id]) => {
    const map = spillover.map(key), place = map.shapes.ids.indexOf(id), box = map.stage.getBoundingClientRect();
    const [x, y] = spillover.marks.centre(map, place);
    for (const [across, down] of [0, 1, -1, 2, -2].flatMap((a, _, all) => all.map(b => [a, b]))) {
        const spot = [Math.round(box.left + x) + across, Math.round(box.top + y) + down];
        if (place >= 0 && map.raster.at(spot[0] - box.left, spot[1] - box.top) === place) return spot;
    }
    throw new Error(`The map '${key}' does not show ${id}.`);
}"""


@contextmanager
def serving(*arguments, command=(sys.executable, ROOT / "cli.py"), cwd=ROOT, **environment):
    """The address of a dashboard with a home folder of its own, unless `SPILLOVER_HOME` is given."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder) / "server.log"
        settings = os.environ | {"SPILLOVER_HOME": f"{folder}/home", "SPILLOVER_BEA_URL": "off"} | environment
        with log.open("w") as errors:
            words = [*command, "--port", "0", "--no-browser", *arguments]
            process = subprocess.Popen(words, cwd=cwd, env=settings, stdout=subprocess.PIPE, stderr=errors, text=True)
        try:
            address = re.search(r"http://\S+", process.stdout.readline())
            assert address, log.read_text()
            yield address[0].rstrip("/")
        finally:
            process.terminate()
            process.communicate(timeout=60)
            if "Traceback" in (text := log.read_text()):
                print(text[text.index("Traceback") :][-6000:], file=sys.stderr)


class Visitor:
    """One browser profile. `page` is Playwright's; `faults` gathers console errors and requests to other hosts."""

    def __init__(self, browser, address, viewport=None, dark=False):
        self.address, self.faults = address, []
        self.context = browser.new_context(
            viewport=viewport or {"width": 1280, "height": 720}, color_scheme="dark" if dark else "light"
        )
        self.context.set_default_timeout(WAIT)
        self.page = self.context.new_page()
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", self._check_host)

    def _check_host(self, request):
        if not request.url.startswith((self.address, "data:", "blob:", "file:")):
            self.faults.append(f"outside request: {request.url}")

    def open(self, path, document=None, state="ready"):
        """Load a page, on its example or on `document`, and wait until it is drawn."""
        self.page.goto(self.address + (links.to_analysis(path, document) if document else path))
        return self.wait(state)

    def wait(self, state="ready"):
        """Wait for a state of the page, and for every figure. An error that was not awaited fails."""
        self.page.wait_for_function(
            """state => [state, "error"].includes(document.body.dataset.state)
                || document.getElementById("run-error")?.textContent""",
            arg=state,
        )
        assert state == "error" or not self.problem, self.problem
        self.page.evaluate(
            """async () => {
                const pause = () => new Promise(done => requestAnimationFrame(() => setTimeout(done, 50)));
                await pause();
                await spillover.drawFigures(true);
                await pause();
            }"""
        )
        return self

    def unfold(self, key):
        """Open a Fold, and wait for what it holds."""
        fold = self.page.locator(f'[data-fold="{key}"]')
        if fold.get_attribute("open") is None:
            fold.locator("> summary").click()
        return self.wait(self.page.evaluate("() => document.body.dataset.state"))

    @contextmanager
    def redrawn(self, state="ready"):
        """Wait for the drawing that the block's actions cause."""
        self.page.evaluate(
            "() => { window.redrawn = false; "
            "document.addEventListener('spillover:drawn', () => window.redrawn = true) }"
        )
        yield
        self.page.wait_for_function("() => window.redrawn")
        self.wait(state)

    def choose(self, label, option, state="ready"):
        """Pick from a list or a row of buttons. In a variable picker, `option` may be a formula."""
        box = self.page.get_by_role("combobox", name=label, exact=True)
        buttons = self.page.get_by_role("radiogroup", name=label, exact=True)
        box.or_(buttons).first.wait_for()
        with self.redrawn(state):
            if buttons.count():
                buttons.get_by_text(option, exact=True).click()
                return self
            box.focus()
            box.dispatch_event("click")
            if box.is_editable():
                box.fill(option)
            self.page.get_by_role("option", name=option, exact=True).click()
            self.page.keyboard.press("Escape")
        return self

    def press(self, name, state="ready"):
        """Press a button that changes the Analysis, such as an Action or "Run"."""
        with self.redrawn(state):
            self.page.get_by_role("button", name=name, exact=True).click()
        return self

    def card(self, key):
        return self.page.locator(f'.card[data-key="{key}"]')

    def traces(self, key):
        """A plot's traces."""
        return self.page.evaluate("key => JSON.parse(JSON.stringify(spillover.figure(key).data))", key)

    def map(self, key):
        """What a map shows: `ids`; `values` and `colours` by id; the ids in `outline` and those `lit`; the words of its
        `legend` and `labels`; its `links` and its `step`."""
        return json.loads(self.page.wait_for_function(_READ_MAP, arg=key).json_value())

    def spot(self, key, region):
        """A point of the window where the region is painted. The map is scrolled into view."""
        self.card(key).locator(".map-stage").evaluate("stage => stage.scrollIntoView({block: 'center'})")
        return self.page.evaluate(_FIND_REGION, [key, region])

    def hover_region(self, key, region):
        """Rest the mouse on a region. Returns its label."""
        self.page.mouse.move(*self.spot(key, region))
        return self.card(key).locator(".map-tip")

    def click_region(self, key, region, state="ready"):
        """Click a region on a map with the mouse."""
        with self.redrawn(state):
            self.page.mouse.click(*self.spot(key, region))
        return self

    def lasso(self, key, regions):
        """Draw closely around some regions, and so around any between them. Use `redrawn` if that edits the page."""
        spots = shapely.multipoints([self.spot(key, region) for region in regions])
        first, *rest = spots.convex_hull.buffer(4, quad_segs=2).exterior.coords
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for corner in rest:
            self.page.mouse.move(*corner)
        self.page.mouse.up()
        return self

    def hover(self, key, mark):
        """Rest the mouse on a mark until its label shows. A figure that is still settling drops the first label."""
        label = self.card(key).locator(".hovertext").first
        for attempt in range(100):
            mark.scroll_into_view_if_needed()
            box = mark.bounding_box()
            self.page.mouse.move(box["x"] + box["width"] / 2 + attempt % 2 / 4, box["y"] + box["height"] / 2)
            self.page.wait_for_timeout(200)
            if label.count() and mark.bounding_box() == box:
                return label
        raise AssertionError(f"No label showed in the figure '{key}'.")

    def click_mark(self, key, mark, state="ready"):
        self.hover(key, mark)
        with self.redrawn(state):
            self.page.mouse.down()
            self.page.mouse.up()
        return self

    def download(self, kind):
        """The path of a file from the Files menu, or of the briefing."""
        if kind != "pdf":
            self.page.locator(".menu summary").click()
        with self.page.expect_download() as download:
            self.page.locator(f'[data-download="{kind}"]').click()
        return Path(download.value.path())

    def everything_shown(self):
        """All the text, the controls' values and the figures' data."""
        return self.page.evaluate(
            """() => {
                const all = (selector) => [...document.querySelectorAll(selector)];
                const text = ".field, .action, .remark, .card-title, .caption, .findings, .prose, .stat, td";
                return {
                    text: all(text).map(node => node.textContent),
                    inputs: all("#workbench input:not([type=hidden])").map(input => [input.value, input.checked]),
                    figures: all(".js-plotly-plot").map(plot => JSON.stringify(
                        plot.data.map(({x, y, z, text}) => [x, y, z, text]))),
                    maps: all(".map").map(map => [map.querySelector("canvas").toDataURL(), map.textContent]),
                };
            }"""
        )

    @property
    def document(self):
        """What the address bar holds."""
        return links.decode(links.query(self.page.url.partition("?")[2].partition("#")[0])["a"])

    @property
    def findings(self):
        return self.page.locator("#results .findings").first.inner_text()

    @property
    def problem(self):
        return " ".join(self.page.locator("#problem, #run-error").all_text_contents()).strip()
