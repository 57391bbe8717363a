"""Controls. A field is bound to a dotted path in the page's document, such as "model.growth" or "view.map"."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from engine import terms
from engine.data.dataset import Dataset

from .screen import Digested
from .view import View, names_of

Options = Mapping[Any, str] | Sequence[tuple[Any, str]]
"""Values with their labels. A value may be any JSON: use pairs for lists and objects. None removes the field."""

_MOST_LISTED = 200


@dataclass(frozen=True)
class Field:
    """`help` is one sentence. `default` shows when neither the document nor the engine has a value."""

    path: str
    label: str
    help: str
    _: KW_ONLY
    default: Any = None
    also: Mapping[str, Any] = field(default_factory=dict)
    """Further changes that any edit of this field makes, such as {"model.shock": None}."""

    prop = "value"
    codec = "plain"

    @property
    def id(self) -> dict[str, str]:
        return {"type": "toggle" if self.prop == "checked" else "field", "path": self.path}

    def value(self, view: View) -> Any:
        """What the control's `prop` holds."""
        return view.get(self.path, self.default)

    def control(self, view: View) -> Component:
        """The control, without its value."""
        raise NotImplementedError


def _code(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def _pairs(options: Options) -> list[tuple[Any, str]]:
    return list(options.items() if isinstance(options, Mapping) else options)


def _select(owner: Field, data: Any, many: bool = False, clearable: bool = False, **props: Any) -> Component:
    # With no `searchValue`, a list that is drawn again brings back the first letter ever typed into it.
    several = {"hidePickedOptions": True, "searchValue": ""}
    kind, rest = (dmc.MultiSelect, several) if many else (dmc.Select, {"allowDeselect": clearable})
    props["searchable"] = props.get("searchable") or len(data) > 8
    return kind(
        id=owner.id,
        label=owner.label,
        data=data,
        limit=_MOST_LISTED,
        clearable=clearable,
        clearButtonProps={"aria-label": f"Clear {owner.label}"},
        selectFirstOptionOnChange=isinstance(owner, Region),
        nothingFoundMessage="Nothing by that name",
        comboboxProps={"shadow": "md", "keepMounted": False},
        **rest,
        **props,
    )


@dataclass(frozen=True)
class Choice(Field):
    """One of `options`: a drop-down list, or with `buttons` a row of two to four short ones."""

    options: Options
    buttons: bool = False

    codec = "json"

    def value(self, view: View) -> str:
        return _code(super().value(view))

    def control(self, view: View) -> Component:
        labels = {_code(value): label for value, label in _pairs(self.options)}
        if self.value(view) != "null":
            labels.setdefault(self.value(view), str(super().value(view)))
        data = [{"value": value, "label": label} for value, label in labels.items()]
        if not self.buttons:
            return _select(self, data, placeholder="Choose")
        return dmc.SegmentedControl(id=self.id, data=data, fullWidth=True, size="xs", **{"aria-label": self.label})


@dataclass(frozen=True)
class Choices(Field):
    """A list of any of `options`."""

    options: Options
    placeholder: str = "None"

    codec = "json list"

    def value(self, view: View) -> list[str]:
        return [_code(item) for item in _as_list(super().value(view))]

    def control(self, view: View) -> Component:
        labels = {_code(value): label for value, label in _pairs(self.options)}
        labels |= {code: code.strip('"') for code in self.value(view) if code not in labels}
        data = [{"value": value, "label": label} for value, label in labels.items()]
        return _select(self, data, many=True, placeholder=self.placeholder)


@dataclass(frozen=True)
class Jump(Field):
    """A list whose values are links to go to. `path` only names it, and `default` is the one shown as chosen."""

    options: Options

    codec = "link"

    def value(self, view: View) -> Any:
        return self.default

    def control(self, view: View) -> Component:
        data = [{"value": link, "label": label} for link, label in _pairs(self.options)]
        return _select(self, data, placeholder="Choose")


@dataclass(frozen=True)
class Term(Field):
    """A variable from a list in words, or any formula typed in. With `many`, a list of them.

    `offer` adds ready-made terms at the top. `categories` also offers C(x) for each text variable, and `text`
    the text variables themselves.
    """

    many: bool = False
    offer: Sequence[str] = ()
    categories: bool = False
    text: bool = False
    optional: bool = False

    codec = "term"

    def value(self, view: View) -> Any:
        chosen = super().value(view)
        if self.many:
            return list(dict.fromkeys(map(str, _as_list(chosen))))
        return None if chosen is None else str(chosen)

    def control(self, view: View) -> Component:
        data = view.data
        groups = [name for name in data.textual if name not in ("name", "state")]
        groups = ["state"] * (1 < data.states.nunique() < len(data.ids)) + groups
        offered = [*self.offer, *view.selection.variables, *data.numeric, *(groups if self.text else [])]
        if self.categories:
            offered += [f"C({terms.quoted(name)})" for name in [*groups, *["year"] * data.is_panel]]
        formulas = [term for term in _as_list(self.value(view)) if term not in offered]
        options = [{"value": term, "label": view.label(term)} for term in dict.fromkeys([*formulas, *offered])]
        placeholder = "Add, or type a formula" if self.many else "Choose, or type a formula"
        return _select(self, options, self.many, self.optional, searchable=True, placeholder=placeholder)


@dataclass(frozen=True)
class Region(Field):
    """A region of the sample or a named set of them, or else one of `among`. With `many`, a list of them."""

    many: bool = False
    optional: bool = False
    among: Sequence[str] | None = None
    named: bool = True
    """False where a set from `data.regions` cannot stand."""

    def value(self, view: View) -> Any:
        return _as_list(super().value(view)) if self.many else super().value(view)

    def control(self, view: View) -> Component:
        named = [name for name, ids in view.selection.regions.items() if ids and self.named]
        data = _region_options(view.data, tuple([*named, *view.ids] if self.among is None else self.among))
        return _select(self, data, self.many, self.optional, searchable=True, placeholder="Search by name")


@lru_cache(maxsize=16)
def _region_options(data: Dataset, ids: tuple[str, ...]) -> Digested:
    return Digested([{"value": id_, "label": names_of(data).get(id_, id_)} for id_ in dict.fromkeys(ids)])


@dataclass(frozen=True)
class Number(Field):
    low: float | None = None
    high: float | None = None
    step: float = 1
    placeholder: str = ""

    def control(self, view: View) -> Component:
        bounds = {name: bound for name, bound in (("min", self.low), ("max", self.high)) if bound is not None}
        return dmc.NumberInput(
            id=self.id, label=self.label, step=self.step, placeholder=self.placeholder, debounce=600, **bounds
        )


@dataclass(frozen=True)
class Text(Field):
    """Free text, taken on Enter or on leaving the box."""

    placeholder: str = ""

    def value(self, view: View) -> str:
        return str(super().value(view) or "")

    def control(self, view: View) -> Component:
        return dmc.TextInput(
            id=self.id, label=self.label, placeholder=self.placeholder, debounce=True, spellCheck=False
        )


@dataclass(frozen=True)
class Switch(Field):
    prop = "checked"

    def value(self, view: View) -> bool:
        return bool(super().value(view))

    def control(self, view: View) -> Component:
        return dmc.Switch(id=self.id, label=self.label)


@dataclass(frozen=True)
class Slider(Field):
    """One of the rising `steps`; with `span`, a first and a last. `play` adds a button that walks through them."""

    steps: Sequence[float]
    span: bool = False
    play: bool = False

    def value(self, view: View) -> Any:
        chosen, ends = super().value(view), [self.steps[0], self.steps[-1]]
        if not self.span:
            return chosen if isinstance(chosen, int | float) else ends[1]
        pair = chosen if isinstance(chosen, list) and len(chosen) == 2 else ends
        return [given if isinstance(given, int | float) else end for given, end in zip(pair, ends, strict=True)]

    def control(self, view: View) -> Component:
        return slider(self.id, self.label, self.steps, self.span)


def slider(id_: Mapping[str, str], label: str, steps: Sequence[float], span: bool = False) -> Component:
    gaps = {round(after - before, 9) for before, after in zip(steps, steps[1:], strict=False)}  # noqa: RUF007
    is_even = len(gaps) <= 1
    marks = [
        {"value": step, **({"label": f"{step:g}"} if len(steps) <= 5 or step in (steps[0], steps[-1]) else {})}
        for step in (steps if len(steps) <= 5 or not is_even else (steps[0], steps[-1]))
    ]
    props = {"id": id_, "min": steps[0], "max": steps[-1], "step": min(gaps, default=1), "marks": marks, "size": "sm"}
    props |= {"restrictToMarks": not is_even, "labelAlwaysOn": True}
    if span:
        return dmc.RangeSlider(minRange=0, thumbFromLabel=f"{label}: first", thumbToLabel=f"{label}: last", **props)
    return dmc.Slider(thumbLabel=label, **props)


@dataclass(frozen=True)
class Action:
    """A button that changes the document, as in {"model.spatial": "error"}. `run` also starts a long run."""

    label: str
    changes: Mapping[str, Any]
    help: str = ""
    run: bool = False


@dataclass(frozen=True)
class Remark:
    """A line of text among the controls. `tone` is "plain", "good" or "warning"."""

    text: str
    tone: str = "plain"
    link: str | None = None
    """Makes the text a link inside the app."""


@dataclass(frozen=True)
class Group:
    """Controls under a heading, which is unique on its page. Advanced ones start `folded`."""

    title: str
    controls: Sequence["Control"]
    folded: bool = False


Control = Field | Action | Remark | Group


def hint(text: str) -> Component | None:
    """A small mark that explains its neighbour on hover, focus or tap."""
    if not text:
        return None
    return html.Span("?", className="hint", tabIndex=0, role="note", **{"aria-label": text})


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]
