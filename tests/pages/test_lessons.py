"""Each exercise is done on its page: the steps must name what is there, and the answer must be the engine's."""

import re
from functools import cache

import pytest

import pages
from components import blocks, links
from components.fields import Field, Group, Region
from components.page import ModelPage
from pages.learn.lessons import COURSE
from pages.learn.sandboxes import SANDBOXES
from tests.pages.drawing import draw

LESSONS = {lesson.path.removeprefix("/learn/"): lesson for lesson in COURSE}


@cache
def stages(slug):
    """The page as it opens, and after each step."""
    lesson, drawn = LESSONS[slug], {}
    for document in lesson.documents():
        if links.encode(document) not in drawn:
            drawn[links.encode(document)] = draw(lesson.page, document=document)
    return [drawn[links.encode(document)] for document in lesson.documents()]


def results(slug):
    """The Result at the start, and after each step that changes it."""
    return list({id(drawn.result): drawn.result for drawn in stages(slug)}.values())


def fields_of(page, drawn):
    pending = [*page.controls(drawn.view), *(one for block in drawn.blocks for one in getattr(block, "controls", ()))]
    while pending:
        control = pending.pop()
        if isinstance(control, Group):
            pending += control.controls
        elif isinstance(control, Field):
            yield control


def headings_of(drawn):
    stats = [stat.label for block in drawn.blocks if isinstance(block, blocks.Stats) for stat in block.stats]
    return {*stats, *(getattr(block, "title", None) for block in drawn.blocks)}


def choice_of(field, value, view):
    """The words for `value` in a list; None for a field that lists nothing."""
    if isinstance(field, Region):
        return view.name(value)
    if hasattr(field, "steps"):
        assert set(value if field.span else [value]) <= set(field.steps)
    options = getattr(field, "options", ())
    pairs = options.items() if isinstance(options, dict) else options
    return next((label for option, label in pairs if option == value), None)


def says(slug, *phrases):
    answer = " ".join(LESSONS[slug].answer)
    assert [phrase for phrase in phrases if phrase not in answer] == []


def row(result, table, **where):
    rows = result.tables[table]
    for column, value in where.items():
        rows = rows[rows[column] == value]
    assert len(rows) == 1
    return rows.iloc[0]


def test_every_model_page_has_a_lesson_and_every_sandbox_belongs_to_one():
    assert {lesson.page.path for lesson in COURSE} == {one.path for one in pages.IN_MENU if isinstance(one, ModelPage)}
    assert {name for lesson in COURSE for name in lesson.sandboxes} == set(SANDBOXES)
    for name, page in SANDBOXES.items():
        assert name in LESSONS[page.intro[0].links["Its lesson"].removeprefix("/learn/")].sandboxes


@pytest.mark.parametrize("slug", LESSONS)
def test_the_steps_name_what_is_on_the_page(slug):
    lesson = LESSONS[slug]
    for step, before in zip(lesson.steps, stages(slug), strict=False):
        named = set(re.findall(r"\*(.+?)\*", step.text))
        fields = {field.path: field for field in fields_of(lesson.page, before)}
        used = {fields[path].label for path in step.changes}
        chosen = {choice_of(fields[path], value, before.view) for path, value in step.changes.items()}
        assert used <= named
        assert named <= used | chosen | headings_of(before)


def test_atlas():
    whole, sixties, eighties = (result.statistics["median"] for result in results("atlas"))
    says("atlas", f"county grew by {whole:.1f}%", f"it grew by {sixties:.1f}%", f"shrank by {-eighties:.1f}%")


def test_patterns():
    plain, corrected = (result.statistics for result in results("patterns"))
    assert plain["chance_mean"] + 20 * plain["chance_spread"] < plain["moran_i"]
    says("patterns", f"I is {plain['moran_i']:.2f}", f"about {round(0.05 * plain['n'], -1):.0f} on a map")
    says("patterns", f"marks about {round(plain['significant'], -1)}")
    says("patterns", f"keeps about {round(corrected['significant'], -2)}")


def test_convergence():
    whole, late = (result.statistics for result in results("convergence"))
    assert late["beta_lower"] < 0 < late["beta_upper"]
    says("convergence", f"half-life of {whole['half_life']:.0f} years")
    for verb, found in (("fell", whole), ("rose", late)):
        says("convergence", f"{verb} from {found['sigma_first']:.2f} to {found['sigma_last']:.2f}")


def test_regression():
    ols, error = results("regression")
    before, after = (row(result, "coefficients", term="log(density)") for result in (ols, error))
    assert before["p_value"] < 0.001
    assert 0.05 < after["p_value"] < 0.1
    says("regression", f"coefficient of {before['estimate']:.3f}", f"falls to {after['estimate']:.3f}")
    says("regression", f"I is {ols.statistics['residual_moran_i']:.2f}")
    says("regression", f"λ is {row(error, 'coefficients', term='lambda')['estimate']:.2f}")


def test_thresholds():
    jump, kink = (result.statistics for result in results("thresholds"))
    at, lower, upper = (f"{round(jump[f'threshold_level{end}'], -3):,.0f}" for end in ("", "_lower", "_upper"))
    assert jump["p_value"] == kink["p_value"]
    says("thresholds", f"about {at} people", f"{lower} to {upper}", f"p = {jump['p_value']:.3f}")
    says("thresholds", f"it is about {round(kink['threshold_level'], -3):,.0f}")


def test_panel():
    first, second = results("panel")
    mixed, within = (row(result, "coefficients", term="log(arrest_rate)") for result in (first, second))
    assert mixed["upper"] < 0 < within["upper"]
    assert first.tables["first_stage"].query("estimator == 'ec2sls'")["conditional_f"].min() < 10
    says("panel", f"EC2SLS finds {-mixed['estimate']:.2f}% less", f"within finds {-within['estimate']:.2f}% less")
    says("panel", f"about {within['std_error'] / mixed['std_error']:.0f} times as wide")
    says("panel", f"p = {row(first, 'overidentification', estimator='ec2sls')['p_value']:.3f}")


def test_systems():
    linked, islands = results("systems")
    people, income = "growth(population)", "growth(median_family_income)"
    pulls = [row(result, "coefficients", equation=people, variable=income)["estimate"] for result in (linked, islands)]
    gains = [row(one, "scenario_summary", outcome=people, group="neighbors")["estimate"] for one in (linked, islands)]
    assert gains[1] == 0
    assert linked.tables["tests"]["nr2_p_value"].max() < 0.05
    says("systems", f"from {pulls[0]:.2f} to {pulls[1]:.2f}", f"gain of {gains[0]:.2f} points")


def test_shocks():
    plain, net = results("shocks")
    peaks = [100 * one.tables["impulse_response"].query("steps_away == 1")["total"].max() for one in (plain, net)]
    assert net.statistics["rho_lower"] < 0 < net.statistics["rho_upper"]
    assert peaks[1] < 0.1
    says("shocks", f"ρ is {plain.statistics['rho']:.2f}", f"about {peaks[0]:.1f}%", "less than 0.1%")


def test_sectors():
    state, county = results("sectors")
    boone = row(county, "totals", region="29019")
    says("sectors", f"added {boone['share_effect']:.1f}", f"took away {-boone['earnings_effect']:.1f}")
    says("sectors", f"fall of {-boone['total']:.1f}%", f"gained {state.statistics['total']:.1f}%")
    says("sectors", f"only {state.statistics['share_effect']:.1f} points")


def test_place():
    whole, late = (result.statistics for result in results("place"))
    assert abs(whole["growth"]) < 0.05
    assert late["rank"] < late["regions"] / 4
    for result in results("place"):
        found = result.statistics
        assert found["lower"] < found["growth"] < found["upper"]
        assert found["growth"] > result.tables["neighbors"]["growth"].median()
    assert results("place")[0].tables["series"].set_index("year")["value"].idxmin() == 1987
    says("place", f"{whole['rank']:,.0f}th of {whole['regions']:,}", f"{late['growth']:.1f}% a year")
