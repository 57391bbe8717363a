import pytest

from engine.data import builtins
from engine.errors import listing
from pages.learn.lessons import describing
from tests.pages.lessons.exercises import assert_steps_name_what_is_on_the_page, results, says, slugs


@pytest.mark.parametrize("slug", slugs(describing))
def test_the_steps_name_what_is_on_the_page(slug):
    assert_steps_name_what_is_on_the_page(slug)


def test_atlas():
    whole, sixties, eighties = (result.statistics["rate_median"] for result in results("atlas"))
    says("atlas", f"county grew by {whole:.1f}%", f"it grew by {sixties:.1f}%", f"shrank by {-eighties:.1f}%")


def test_patterns():
    plain, corrected = (result.statistics for result in results("patterns"))
    assert plain["chance_mean"] + 20 * plain["chance_spread"] < plain["moran_i"]
    says("patterns", f"I is {plain['moran_i']:.2f}", f"about {round(0.05 * plain['n'], -1):.0f} on a map")
    says("patterns", f"marks about {round(plain['significant'], -1)}")
    says("patterns", f"keeps about {round(corrected['significant'], -2)}")


def test_hot_spots():
    regions = results("hot-spots")[-1].tables["regions"]
    hot = builtins.load("county_decades").states[regions["region"][regions["spot"] == "Hot spot"]].value_counts()
    assert hot.iloc[:4].sum() > hot.sum() / 2
    says("hot-spots", f"marks {hot.sum()} counties", listing(hot.index[:4]))


def test_inequality():
    for found in (result.statistics for result in results("inequality")):
        says("inequality", f"from {found['gini_first']:.3f} to {found['gini']:.3f}")


def test_mobility():
    found = results("mobility")[0].statistics
    says("mobility", f"{found['rise_among_richer']:.0%} against {found['rise_among_poor']:.0%}")
    says("mobility", f"only {100 * found['rise_gap']:.0f} points")


def test_clubs():
    (result,) = results("clubs")
    placebos = result.tables["placebos"]["clubs"]
    assert not result.statistics["converges"]
    says("clubs", f"form {result.statistics['clubs']} clubs", f"form {placebos.min()} to {placebos.max()}")


def test_convergence():
    whole, late = (result.statistics for result in results("convergence"))
    assert late["beta_lower"] < 0 < late["beta_upper"]
    says("convergence", f"half-life of {whole['half_life']:.0f} years")
    for verb, found in (("fell", whole), ("rose", late)):
        says("convergence", f"{verb} from {found['sigma_first']:.2f} to {found['sigma_last']:.2f}")
