"""The controls of /data: how a file is read and mapped, joins, added variables, the sample and the neighbours."""

from contextlib import suppress
from typing import Any

from components import links, pickers
from components.fields import Action, Choice, Choices, Control, Group, Jump, Number, Remark, Text
from engine import UserError
from engine.data import builtins, catalogue, shape_files, store
from engine.errors import counted

from .actions import AUTOMATIC
from .view import DataView

_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "mac_roman": "Western (Mac)",
}
_DUPLICATES = {
    AUTOMATIC: "Stop and ask",
    "first": "Keep the first",
    "last": "Keep the last",
    "sum": "Add them up",
    "mean": "Average them",
}
LEVELS = {
    "counties": "Counties",
    "states": "States",
    "metros": "Metropolitan areas",
    "nuts0": "Countries",
    **{f"nuts{level}": f"NUTS {level} regions" for level in (1, 2, 3)},
    "all": "All rows",
}


def controls(view: DataView) -> list[Control]:
    """As many groups as the state of the data allows: a file that cannot be read still gets its reading options."""
    shown: list[Control] = [_choice_of_data(view)]
    with suppress(UserError):
        record = view.record
        own = record if view.is_own else None
        if own and not own.is_derived:
            shown.append(Group("How the file is read", _reading(own), folded=bool(own.revision)))
        if own and (own.revision or own.option == "geography"):
            shown.append(Group("Geography", _geography(own, view), folded=own.mapped))
        with suppress(UserError):
            shown.append(Group("Join", _join(view), folded=len(view.selection.sources) == 1))
            view.data  # noqa: B018 - the rest needs data
            shown += [
                Group("Add a variable", _variables(view), folded=True),
                Group("Sample", _sample(view), folded=True),
            ]
            if view.data.geography:
                shown.append(pickers.neighbours(view))
            if _is_changed(view):
                shown.append(Group("Keep this", _saving()))
        if own:
            shown.append(Group("Rename or delete", _housekeeping(own, view), folded=True))
    return shown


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


def _reading(record: store.Record) -> list[Control]:
    understood = record.understood
    columns = {column: column for column in understood.get("columns", [])}

    def now(name: str) -> Any:
        return record.options.get(name, understood.get(name))

    def choice(name: str, label: str, help_: str, options: dict[str, str]) -> Control:
        return Choice(
            f"do.read.{name}",
            label,
            help_,
            options,
            default=now(name) or AUTOMATIC if AUTOMATIC in options else now(name),
        )

    shown: list[Control] = []
    for name, label in (("member", "Layer" if record.has_shapes else "File in the zip"), ("sheet", "Sheet")):
        if len(found := understood.get(f"{name}s", [])) > 1:
            shown.append(choice(name, label, "Which part of the file holds the data.", {part: part for part in found}))
    if understood.get("top") and not record.has_shapes:
        shown += [
            Number(
                "do.read.header_row",
                "Header row",
                "The row where the column names start.",
                1,
                1000,
                default=now("header_row"),
            ),
            Number(
                "do.read.header_rows",
                "Rows in the header",
                "How many rows the names take.",
                1,
                10,
                default=now("header_rows"),
            ),
        ]
    if columns:
        times = {"none": "No years", "columns": "In the column names", **columns}
        help_ = "The column that identifies a region; or two, such as a state code and then a county code."
        shown += [
            Choices("do.read.id", "Id", help_, columns, "Choose", default=now("id")),
            choice("time", "Time", "Where the years are.", times),
            choice("names", "Names", "The column that holds the regions' names.", {AUTOMATIC: "Automatic", **columns}),
        ]
    if len(levels := understood.get("levels", [])) > 1:
        options = {level: LEVELS.get(level, level) for level in [*levels, "all"]}
        shown.append(choice("level", "Kind of region", "Rows of other kinds are set aside as totals.", options))
    shown.append(choice("duplicates", "Repeated ids", "What to do when a region has two rows for a year.", _DUPLICATES))
    for name, label, options in (
        ("separator", "Separator", _SEPARATORS),
        ("decimal", "Decimal mark", {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"}),
        ("encoding", "Encoding", _ENCODINGS),
    ):
        if now(name) or record.option == name:
            shown.append(choice(name, label, "Change this if columns, numbers or accents look wrong.", options))
    if record.options or record.geography:
        shown.append(Action("Undo my corrections", {"do.reset": True}))
    return shown


def _geography(record: store.Record, view: DataView) -> list[Control]:
    shapes = {r.source: r for r in catalogue.records(view.owner) if r.has_shapes and r.source != record.source}
    options = {
        AUTOMATIC: "Its own shapes" if record.has_shapes else "Automatic",
        **builtins.MAPS,
        **{source: f"Shapes of {found.title}" for source, found in shapes.items()},
        "points": "Points, by longitude and latitude",
        "none": "None",
    }
    chosen, _, column = (record.geography or AUTOMATIC).partition("#")
    options.setdefault(chosen, "Shapes since deleted")
    help_ = "The map to put the regions on. For shapes of your own, drop their file above."
    shown: list[Control] = [Choice("do.geography", "Map", help_, options, default=chosen)]
    if found := shapes.get(chosen):
        file = shape_files.read(store.original(chosen), found.file_name, found.options.get("member"))
        columns = {AUTOMATIC: "Automatic", **{name: name for name in file.table}}
        help_ = "The column of the shapes' file that holds the same ids as the data."
        shown.append(Choice("do.shape_id", "Id of the shapes", help_, columns, default=column or AUTOMATIC))
    return shown


def _join(view: DataView) -> list[Control]:
    first, *others = view.selection.sources
    options = {entry.source: entry.title for entry in catalogue.entries(view.owner) if entry.source != first}
    help_ = "Adds their variables, matched by id and year. Data with no years is repeated for every year."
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
