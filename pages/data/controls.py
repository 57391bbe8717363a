"""The controls of /data: the choice of data, joins, added variables, the sample and the neighbours."""

from contextlib import suppress

from components import links, pickers
from components.fields import Action, Choice, Choices, Control, Group, Jump, Remark, Text
from engine import UserError
from engine.data import builtins, catalogue, store
from engine.errors import counted

from . import corrections
from .view import DataView


def controls(view: DataView) -> list[Control]:
    """As many groups as the state of the data allows: a file that cannot be read still gets its reading options."""
    shown: list[Control] = [_choice_of_data(view)]
    with suppress(UserError):
        record = view.record
        own = record if view.is_own else None
        if own and not own.is_derived:
            shown.append(Group("How the file is read", corrections.reading(own), folded=bool(own.revision)))
            if picks := corrections.categories(own):
                is_wanted = own.option == "categories" or "categories" in own.options or _has_many(own)
                shown.insert(1, Group("Categories", picks, folded=not is_wanted))
        if record and (record.revision or record.option in ("geography", "projection")):
            shown.append(Group("Geography", corrections.geography(record, view), folded=record.mapped))
        with suppress(UserError):
            if record is None or record.revision:
                shown.append(Group("Join", _join(view), folded=len(view.selection.sources) == 1))
            view.data  # noqa: B018 - the rest needs data
            shown += [
                Group("Add a variable", _variables(view), folded=True),
                Group("Sample", _sample(view), folded=True),
            ]
            shown.append(pickers.neighbours(view))
            if _is_changed(view):
                shown.append(Group("Keep this", _saving()))
        if own:
            shown.append(Group("Rename or delete", _housekeeping(own, view), folded=True))
    return shown


def _has_many(record: store.Record) -> bool:
    """Whether the categories give hundreds of variables, or would have."""
    return any("'categories' picks" in note for note in record.understood.get("notes", []))


def _titles(view: DataView) -> dict[str, str]:
    stored = {r.source: r.title + ("" if r.revision else " (not read yet)") for r in catalogue.records(view.owner)}
    return stored | {name: builtins.title(name) for name in builtins.NAMES}


def _choice_of_data(view: DataView) -> Control:
    options = {links.to_data("/data", {"source": source}): title for source, title in _titles(view).items()}
    chosen = None
    with suppress(UserError):
        chosen = links.to_data("/data", {"source": view.selection.sources[0]})
        options.setdefault(chosen, record.title if (record := view.record) else "The link's data")
    return Jump("source", "Data set", "Your own data sets, then the built-in ones.", options, default=chosen)


def _join(view: DataView) -> list[Control]:
    first, *others = view.selection.sources
    lists = {
        r.source: r.title for r in catalogue.records(view.owner) if r.revision and not (r.variables or r.has_shapes)
    }
    options = lists | {entry.source: entry.title for entry in catalogue.entries(view.owner)}
    options.pop(first, None)
    help_ = "Adds their variables, matched by id and year. Data with no years is repeated; a list becomes 1 and 0."
    return [Choices("do.join", "Join with", help_, options, "Other data sets", default=others)]


def _variables(view: DataView) -> list[Control]:
    example = f"such as log({view.data.numeric[0]})" if view.data.numeric else ""
    help_ = (
        "Arithmetic and comparisons, and log, real, growth, at, lag and W. The table of variables gives their names."
    )
    return [
        Text("view.name", "Name", "What formulas and pickers will call it."),
        Text("view.term", "Formula", help_, example),
        Action("Add", {"do.add": True}),
        *(Action(f"Remove {name}", {"do.remove": name}, term) for name, term in view.selection.variables.items()),
    ]


def _sample(view: DataView) -> list[Control]:
    others = {source: title for source, title in _titles(view).items() if source != view.selection.sources[0]}
    shown: list[Control] = [
        *pickers.states(view),
        *pickers.years(view),
        Text("data.filter", "Filter", "Keep only rows that meet this condition.", "such as population > 10000"),
    ]
    if ids := view.selection.ids:
        return [
            *shown,
            Remark(f"Limited to a list of {counted(len(ids), 'id')}."),
            Action("Drop the list", {"do.ids": ""}),
        ]
    return [
        *shown,
        Choice("do.ids_of", "Only the regions in", "Take the list of ids from another data set.", others),
        Text("do.ids", "Or only these ids", "Paste ids, with commas or spaces between them.", "such as 29019, 29027"),
    ]


def _is_changed(view: DataView) -> bool:
    chosen = view.selection
    return len(chosen.sources) > 1 or any([chosen.variables, chosen.states, chosen.years, chosen.filter, chosen.ids])


def _saving() -> list[Control]:
    return [
        Remark("These changes already follow you to other pages. Save them to have them next time."),
        Text("view.title", "Title", "What the lists of data will call it.", "such as Appalachia"),
        Action("Save as a data set", {"do.save": True}),
    ]


def _housekeeping(record: store.Record, view: DataView) -> list[Control]:
    title = Text("do.title", "Name of the data set", "What the lists of data call it.", default=record.title)
    if view.get("view.deleting") != record.source:
        return [title, Action("Delete", {"view.deleting": record.source})]
    return [
        title,
        Remark("Links to it will stop working. This cannot be undone.", "warning"),
        Action("Delete for good", {"do.delete": True}),
        Action("Keep it", {"view.deleting": None}),
    ]
