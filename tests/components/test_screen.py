from dash import html

from components.screen import digest


def holder(*names):
    div = html.Div(id="map")
    for name in names:
        setattr(div, name, name.upper())
    return html.Section([div])


def test_a_digest_follows_the_properties_and_not_their_order():
    assert digest(holder("data-kind", "data-figure")) == digest(holder("data-figure", "data-kind"))
    assert digest(holder("data-kind", "data-figure")) != digest(holder("data-kind"))
