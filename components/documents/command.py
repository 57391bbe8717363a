"""`spillover report`: briefings from an Analysis file, with no browser."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from engine import Analysis, Result, UserError, runner
from engine.data.dataset import Dataset
from engine.study import Progress, Study

from .. import links
from ..page import ModelPage, Page
from ..view import View
from .layout import briefing_of, laid_out
from .pdf import to_pdf
from .word import to_word

WRITERS: dict[str, Callable[[dict[str, Any]], bytes]] = {"pdf": to_pdf, "docx": to_word}


@dataclass(frozen=True, eq=False)
class _LocalView(View):
    """A View whose paths are opened, relative to `base`, and whose fits are kept in `fits` and not on disk."""

    base: Path = Path()
    fits: Any = None

    @cached_property
    def data(self) -> Dataset:
        return self.study.data

    @cached_property
    def study(self) -> Study:
        return runner.open_study(self.analysis, None, self.base)

    def edited(self, changes: Mapping[str, Any]) -> "_LocalView":
        return _LocalView(links.edited(self.document, changes), self.owner, self.base, self.fits)

    def variant(self, changes: Mapping[str, Any]) -> Result:
        return self.edited(changes).result()

    def result(self, progress: Progress | None = None) -> Result:
        key = runner.fit_key(self.analysis, self.base)
        if key not in self.fits:
            self.fits.clear()
            self.fits[key] = runner.fit(self.analysis, progress, self.base)
        return runner.follow_up(self.analysis, self.fits[key], self.base)


def write(
    pages: Sequence[Page], file: Path, out: Path | None, form: str | None, state: str | None, progress: Progress
) -> Iterator[Path]:
    """Writes the briefing, or with `state` one for each of its regions, and yields each path."""
    view = _LocalView(Analysis.from_file(file).to_dict(), base=file.parent, fits={})
    page = next(page for page in pages if isinstance(page, ModelPage) and view.get("model.kind") in page.kinds)
    if view.get("model.brief") is False:  # what a briefing leaves out need not be worked out
        view = view.edited({"model.brief": True})
    named = out.suffix[1:].lower() if out and out.suffix[1:].lower() in WRITERS else None
    if named and (state or form not in (None, named)):
        raise UserError(f"'{out}' names one .{named} file; give --out a folder, or drop --state and --format.")
    form = form or named or "pdf"
    if not state:
        target = out if out and named else (out or Path()) / f"{file.stem}.{form}"
        yield _save(target, _briefing(page, view, form, progress))
        return
    if (path := page.region_path(view.document)) is None:
        raise UserError("This Analysis is not about one place, so --state does not apply; use one of kind 'place'.")
    ids, faults = view.edited({"data.states": [state], "data.ids": None}).study.rows.get_level_values(0).unique(), []
    for done, id_ in enumerate(ids):
        progress(done / len(ids), view.name(id_))
        name = re.sub(r"\W+", "-", f"{id_} {view.name(id_)}").strip("-")[:100]
        try:
            content = _briefing(page, view.edited({path: id_}), form)
        except UserError as error:
            faults.append(f"{view.name(id_)}: {error}")
        else:
            yield _save((out or Path()) / f"{name}.{form}", content)
    if faults:
        raise UserError("\n".join([f"No briefing for {len(faults):,} of {len(ids):,} {view.nouns}.", *faults]))


def _briefing(page: ModelPage, view: _LocalView, form: str, progress: Progress | None = None) -> bytes:
    return WRITERS[form](laid_out(briefing_of(page, view, view.result(progress)), view))


def _save(path: Path, content: bytes) -> Path:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise UserError(f"'{path}' cannot be written ({error.strerror}); choose another place with --out.") from None
    return path
