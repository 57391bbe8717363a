import math

from tests.pages.lessons.exercises import assert_steps_name_what_is_on_the_page, results, says


def test_the_steps_name_what_is_on_the_page():
    assert_steps_name_what_is_on_the_page("policy")


def test_policy():
    first, by_county, ringed = (result.statistics for result in results("policy"))
    assert [found["verdict"] for found in (first, by_county, ringed)] == ["unclear", "rise", "unclear"]
    assert first["effect"] == by_county["effect"] and first["inference"] == "states"
    assert (results("policy")[0].tables["checks"]["p_value"] > 0.05).all()
    says(
        "policy",
        f"the same {math.expm1(first['effect']):.1%}",
        f"falls to {math.expm1(ringed['effect']):.1%}",
        f"takes {first['treated']} counties",
        f"{first['compared'] - ringed['compared']} counties next door",
    )
