"""The controls that correct how a stored file is read, and which map it goes on."""

from typing import Any

from components.fields import Action, Choice, Choices, Control, Field, Number, Text
from engine.data import builtins, catalogue, store
from engine.data.geography import shape_files

from .actions import AUTOMATIC
from .view import DataView

_TEXT_FORMATS = {
    "separator": ("Separator", {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}),
    "decimal": ("Decimal mark", {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"}),
    "encoding": (
        "Encoding",
        {
            "utf-8": "UTF-8",
            "utf-16": "UTF-16",
            "cp1252": "Western (Windows)",
            "cp1250": "Central European (Windows)",
            "cp1251": "Cyrillic (Windows)",
            "mac_roman": "Western (Mac)",
        },
    ),
}
_DUPLICATES = {
    AUTOMATIC: "Stop and ask",
    "first": "Keep the first",
    "last": "Keep the last",
    "sum": "Add them up",
    "mean": "Average them",
}
_BLANKED = {"do.projecting": True}
"""An emptied box leaves no value behind, so this says that it was edited."""
_PERIODS = {"mean": "Average them", "sum": "Add them up"}
_LEVELS = {
    "counties": "Counties",
    "states": "States",
    "metros": "Metropolitan areas",
    "cities": "Cities",
    "countries": "Countries",
    "nuts0": "Countries",
    **{f"nuts{level}": f"NUTS {level} regions" for level in (1, 2, 3)},
    "all": "All rows",
}


def reading(record: store.Record) -> list[Control]:
    """Each shows what was understood. The one that would settle a file's trouble comes first."""
    fields = [*_layout(record), *_columns(record), *_cells(record)]
    fields.sort(key=lambda field: field.path != f"do.read.{record.option}")
    undo = [Action("Undo my corrections", {"do.reset": True})] if record.options or record.geography else []
    return [*fields, *undo]


def categories(record: store.Record) -> list[Control]:
    """A picker for each column whose categories become variables."""
    picks = record.options.get("categories", {})
    return [
        Choices(
            f"do.pick{place}",
            column,
            "Only the categories that you pick become variables.",
            {value: value or "(blank)" for value in values},
            "Pick some to keep only those",
            default=picks.get(column),
            also={"do.picking": column},
        )
        for place, (column, values) in enumerate(sorted(record.understood.get("categories", {}).items()))
    ]


def geography(record: store.Record, view: DataView) -> list[Control]:
    """The choice of a file's owner is kept with it. Any other goes into the link."""
    shapes = {
        found.source: found
        for found in catalogue.records(view.owner)
        if found.has_shapes and found.source != record.source
    }
    is_kept = view.is_own and not record.is_derived
    options: dict[str | None, str] = {
        AUTOMATIC if is_kept else None: "Its own shapes" if record.has_shapes else "Automatic",
        **dict(builtins.MAPS.items()),
        **{source: f"Shapes of {found.title}" for source, found in shapes.items()},
        "points": "Points, by longitude and latitude",
        "none": "None",
    }
    help_ = "The map to put the regions on. For shapes of your own, drop their file above."
    if not is_kept:
        return [Choice("data.geography", "Map", help_, options)]
    chosen, _, column = (record.geography or AUTOMATIC).partition("#")
    options.setdefault(chosen, "Shapes since deleted")
    shown: list[Control] = [Choice("do.geography", "Map", help_, options, default=chosen)]
    if chosen in shapes:
        file = shape_files.read(store.original(chosen), shapes[chosen].file_name, shapes[chosen].layer)
        columns = {AUTOMATIC: "Automatic", **{name: name for name in file.table}}
        help_ = "The column of the shapes' file that holds the same ids as the data."
        shown.append(Choice("do.shape_id", "Id of the shapes", help_, columns, default=column or AUTOMATIC))
    if record.has_shapes or chosen == "points":
        help_ = 'For coordinates that are not longitude and latitude: a code such as EPSG:26915, or "metres" or "feet".'
        projection = record.options.get("projection")
        shown.append(Text("do.read.projection", "Projection", help_, "Automatic", default=projection, also=_BLANKED))
    return shown


def _now(record: store.Record, option: str) -> Any:
    return record.options.get(option, record.understood.get(option))


def _choice(record: store.Record, option: str, label: str, help_: str, options: dict[str, str]) -> Field:
    now = _now(record, option) or (AUTOMATIC if AUTOMATIC in options else None)
    return Choice(f"do.read.{option}", label, help_, options, default=now)


def _layout(record: store.Record) -> list[Field]:
    fields = [
        _choice(record, option, label, "Which part of the file holds the data.", {part: part for part in parts})
        for option, label in (("member", "Part of the file"), ("sheet", "Sheet"))
        if len(parts := record.understood.get(f"{option}s", [])) > 1
    ]
    if record.understood.get("top"):
        for option, label, help_, most in (
            ("header_row", "Header row", "The row where the column names start.", 1000),
            ("header_rows", "Rows in the header", "How many rows the column names take.", 10),
        ):
            fields.append(Number(f"do.read.{option}", label, help_, 1, most, default=_now(record, option)))
    return fields


def _columns(record: store.Record) -> list[Field]:
    columns = {column: column for column in record.understood.get("columns", [])}
    if not columns:
        return []
    ids = _now(record, "id") or []
    ids = [ids] if isinstance(ids, str) else ids
    help_ = "The column that identifies a region."
    choices = [*(([column], column) for column in columns), (["columns"], "Each column is a region")]
    choices += [(ids, ", ".join(ids))] if len(ids) > 2 else []
    fields: list[Field] = [Choice("do.read.id", "Id", help_, choices, default=ids if len(ids) > 2 else ids[:1] or None)]
    if len(ids) in (1, 2) and ids != ["columns"]:
        pairs = [(ids[:1], "None"), *(([ids[0], column], column) for column in columns if column != ids[0])]
        help_ = "Where the id is in two columns: the state's above, and the county's here."
        fields.append(Choice("do.id_pair", "Second part of the id", help_, pairs, default=ids[:2]))
    times = {"none": "No years", "columns": "In the column names", **columns}
    fields += [
        _choice(record, "time", "Time", "Where the years are.", times),
        _choice(record, "names", "Names", "The column of the regions' names.", {AUTOMATIC: "Automatic", **columns}),
    ]
    if len(levels := record.understood.get("levels", [])) > 1:
        options = {level: _LEVELS.get(level, level) for level in [*levels, "all"]}
        fields.append(_choice(record, "level", "Kind of region", "Rows of other kinds are set aside.", options))
    if record.understood.get("periods") or record.options.get("periods"):
        help_ = "How they become years: average a stock or a rate, and add up a flow such as wages paid."
        fields.append(_choice(record, "periods", "Months and quarters", help_, _PERIODS))
    help_ = "What to do when a region has two rows for one year."
    return [*fields, _choice(record, "duplicates", "Duplicates", help_, _DUPLICATES)]


def _cells(record: store.Record) -> list[Field]:
    return [
        _choice(record, option, label, "Change this if columns, numbers or accents look wrong.", options)
        for option, (label, options) in _TEXT_FORMATS.items()
        if _now(record, option) or record.option == option
    ]
