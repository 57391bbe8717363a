"""Controls as Dash components."""

import json
from collections.abc import Sequence

from dash import get_relative_path, html
from dash.development.base_component import Component

from ..fields import Action, Choice, Control, Field, Group, Remark, Slider, hint
from ..screen import Area, digest
from ..view import View


def render_controls(controls: Sequence[Control], view: View, area: Area, key: str = "controls") -> list[Component]:
    return [_control(control, view, area, f"{key} {place}") for place, control in enumerate(controls)]


def action_button(action: Action) -> Component:
    facts = {"data-changes": json.dumps(action.changes), "data-run": "yes" if action.run else ""}
    return html.Button(action.label, className="button", type="button", **facts)


def _play_button(target: dict[str, str], steps: Sequence[float], label: str) -> Component:
    facts = {"data-play": json.dumps({"id": target, "steps": list(steps)}), "aria-label": f"Play: {label}"}
    return html.Button(className="play", type="button", **facts, **{"aria-pressed": "false"})


def _control(control: Control, view: View, area: Area, key: str) -> Component:
    if isinstance(control, Group):
        inner = render_controls(control.controls, view, area, f"group {control.title}")
        id_ = {"type": "group", "key": control.title}
        return html.Details([html.Summary(control.title), *inner], id=id_, open=not control.folded, className="group")
    if isinstance(control, Remark):
        text = html.A(control.text, href=get_relative_path(control.link)) if control.link else control.text
        return area.slot(key, html.P(text, className=f"remark {control.tone}"))
    if isinstance(control, Action):
        return area.slot(key, [action_button(control), hint(control.help)], className="action")
    return _field(control, view, area)


def _field(field: Field, view: View, area: Area) -> Component:
    control, value = field.control(view), field.value(view)
    area.values.append((control, field.prop, value))
    binding = {"id": field.id, "prop": field.prop, "codec": field.codec, "value": value, "also": dict(field.also)}
    area.bindings[f"field {field.path}"] = binding
    # New options make a new list: given them in place, a list that has lost its old choice reports an edit.
    parts = [html.Div(control, id={"type": "options", "path": field.path, "of": digest(getattr(control, "data", 0))})]
    if isinstance(field, Slider):
        play = _play_button(field.id, field.steps, field.label) if field.play else None
        parts = [html.Div([play, control], className="slider")]
    if isinstance(field, Slider) or (isinstance(field, Choice) and field.buttons):
        parts.insert(0, html.Div(field.label, className="field-label"))
    kind = type(field).__name__.lower()
    return area.slot(f"field {field.path}", [*parts, hint(field.help)], className=f"field field-{kind}")
