import contextlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import UserError, terms
from engine.data import builtins
from engine.data.dataset import Variable
from engine.study import Study
from engine.terms.parser import SIGNATURES, parse
from tests.support import grid, memory_cap, study_of

FRAME = pd.DataFrame(
    {
        "id": np.repeat(["r0000", "r0001", "r0002"], 3),
        "year": [1980, 1990, 2000] * 3,
        "x": [1.0, 2, 4, 10, 20, 80, 3, 0, np.nan],
        "y": np.arange(1.0, 10),
        "kind": ["a"] * 3 + ["b"] * 3 + ["c"] * 3,
        "50%_&": 7.0,
    }
)
Y = FRAME["y"].to_numpy()


def values(term, **selection):
    return study_of(FRAME, grid(1, 3), **selection).everything().vector(term)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("1 + 2 * y - y / 4", 1 + 2 * Y - Y / 4),
        ("-y ^ 2", -(Y**2)),
        ("2 ** y ** 0.5", 2 ** (Y**0.5)),
        ("y - 1 - 2", Y - 3),
        ("y > 2 and not y >= 8 or y == 1", ((Y > 2) & (Y < 8)) | (Y == 1)),
        ("(y > 2) == (y > 4)", (Y > 2) == (Y > 4)),
        ("max(sqrt(y), abs(-2)) + exp(log(y))", np.maximum(Y**0.5, 2) + Y),
        ("kind == 'b'", [0] * 3 + [1] * 3 + [0] * 3),
        ("50%_&", [7] * 9),
        ("`50%_&` * y", 7 * Y),
        ("at(y, 1990)", np.repeat([2, 5, 8], 3)),
        ("growth(y, 1980, 2000)", np.repeat(np.log([3, 6 / 4, 9 / 7]), 3)),
        ("lag(y)", [np.nan, 1, 2, np.nan, 4, 5, np.nan, 7, 8]),
        ("W(y)", [4, 5, 6, 4, 5, 6, 4, 5, 6]),
        ("x > 2", [0, 0, 1, 1, 1, 1, 1, 0, np.nan]),
        ("discomfort(y, y)", np.hypot(Y - 9, Y - 1)),
    ],
)
def test_values(term, expected):
    np.testing.assert_allclose(values(term), expected)


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("z + 1", "no column 'z'"),
        ("knd", "did you mean 'kind'"),
        ("__import__('os').system('true')", "not allowed"),
        ("x.__class__", "cannot have '.'"),
        ("[y for y in x]", "cannot have '['"),
        ("log(x)", "log of zero or less in 1 row: r0002 in 1990"),
        ("y / x", "divides by zero"),
        ("9 ^ 9 ^ 9", "too large"),
        ("log(y", "ends too early"),
        ("y = 1", "write '=='"),
        ("1 < y < 3", "chains comparisons"),
        ("kind + 1", "holds text"),
        ("at(y, 1985)", "needs 1985"),
        ("growth(y, 1980)", "write it as growth(x, 1990, 2005)"),
        ("W(y, knn=0)", "out of range"),
        ("(" * 60 + "y" + ")" * 60, "nested more than"),
    ],
)
def test_mistakes_are_named(term, words):
    with pytest.raises(UserError) as caught:
        values(term)
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)


def test_a_zero_outside_the_sample_troubles_no_log():
    np.testing.assert_allclose(values("log(x)", years=(1980, 1980)), np.log([1, 10, 3]))


def test_lag_reaches_before_the_first_selected_year():
    np.testing.assert_allclose(values("lag(y, 2)", years=(2000, 2000)), [1, 4, 7])


def test_added_variables_expand_but_not_forever():
    np.testing.assert_allclose(values("b + 1", variables={"a": "2 * y", "b": "a * a"}), 4 * Y**2 + 1)
    with pytest.raises(UserError, match="defined by itself"):
        values("a", variables={"a": "b", "b": "a + 1"})
    doubling = {f"v{n}": f"v{n - 1} + v{n - 1}" for n in range(1, 60)} | {"v0": "y"}
    with pytest.raises(UserError, match="steps"):
        values("v59", variables=doubling)


def test_real_uses_each_years_prices_and_never_deflates_twice():
    """CPI-U: 82.4 in 1980, 99.6 in 1983, 130.7 in 1990, 172.2 in 2000."""
    np.testing.assert_allclose(values("real(y, 1983)")[:3], Y[:3] * 99.6 / np.array([82.4, 130.7, 172.2]))
    np.testing.assert_allclose(values("real(real(y, 1983), 2000)"), values("real(y, 2000)"))
    np.testing.assert_allclose(values("real(at(y, 1980), 1983)"), values("at(real(y, 1983), 1980)"))
    constant = replace(study_of(FRAME).data, variables={"y": Variable("Pay", "1990 dollars")})
    np.testing.assert_allclose(Study(constant).everything().vector("real(y, 2000)"), Y * 172.2 / 130.7)


def test_distances_are_great_circles():
    miles = values("distance_to(kind == 'a')", years=(1980, 1980))
    np.testing.assert_allclose(miles, [0, 34.55, 69.09], atol=0.02)  # half a degree of the equator at a time


def test_categories_become_dummies():
    design = study_of(FRAME).everything().matrix(["C(kind)", "y * C(year)"], intercept=True)
    assert design.names == ["intercept", "C(kind)[b]", "C(kind)[c]", "C(year)[1990] * y", "C(year)[2000] * y"]
    np.testing.assert_array_equal(design.values[:, 3], Y * (FRAME["year"] == 1990))


def test_labels_are_words():
    data = builtins.load("county_decades")
    assert terms.label("growth(population, 1980, 1990)", data) == "Growth of population, 1980–1990"
    assert terms.label("C(state)[Ohio]", data) == "State: Ohio"
    assert terms.label("W(log(population))", data) == "Neighbours’ log of population"
    assert terms.unit("at(median_family_income, 1980)", data) == "1989 dollars"


WORDS = [*SIGNATURES, *"()(),,+-*/^<>=`'\"", "==", "and", "not", "x", "y", "kind", "0", "1e308", "1990", "knn", "miles"]
ATOMS = st.sampled_from(["x", "y", "kind", "year", "0", "2", "1990", "1e308", "'a'"])
FORMULAS = st.recursive(
    ATOMS,
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(["+", "/", "^", "==", "<", "and", "*"]), inner)
        | st.builds(
            lambda name, parts: f"{name}({', '.join(parts)})",
            st.sampled_from(list(SIGNATURES)),
            st.lists(inner, max_size=3),
        )
    ),
    max_leaves=6,
)


@settings(max_examples=400, deadline=20_000)
@given(st.text(max_size=600) | st.lists(st.sampled_from(WORDS), max_size=12).map(" ".join) | FORMULAS)
def test_any_text_gives_values_or_a_clear_error(term):
    study = study_of(FRAME, grid(1, 3))
    assert isinstance(terms.label(term, study.data) + terms.unit(term, study.data), str)
    with memory_cap(50), contextlib.suppress(UserError):
        found = study.everything().matrix([term]).values
        assert len(found) == 9
        assert not np.isinf(found).any()


@given(st.text(min_size=1, max_size=30))
def test_any_column_name_can_be_quoted(name):
    assert parse(f"log({terms.quoted(name)})").arguments[0].value == name


def test_a_region_off_the_map_has_no_spatial_lag():
    found = study_of(FRAME, grid(1, 2), years=(1980, 1980)).everything().vector("W(y)")
    np.testing.assert_array_equal(found, [4, 1, np.nan])
