import pytest

from components.view import View


@pytest.mark.parametrize(
    ("sample", "name"),
    [
        ({}, "all counties"),
        ({"states": ["MO"]}, "Missouri"),
        ({"states": ["Iowa", "29", "Kansas"]}, "Iowa, Missouri and Kansas"),
        ({"states": ["IA", "MO", "KS", "NE"]}, "4 states"),
        ({"ids": ["29019", "29027"]}, "2 chosen counties"),
        ({"ids": ["29019", "19001"], "states": ["MO"]}, "1 chosen county of Missouri"),
        ({"states": ["DE"], "filter": "population > 0"}, "3 counties of Delaware where population > 0"),
    ],
)
def test_the_sample_has_a_name(sample, name):
    view = View({"data": {"source": "county_decades", **sample}, "model": {"kind": "describe"}})
    assert view.sample_name == name
    assert view.is_partial == bool(sample)
