"""The ranges, the pins and the Pythons agree. `make lowest` and `make wheels` try them against the package index."""

import re
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support import ROOT

PYTHONS = re.search("^PYTHONS := (.+)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
RANGES = {
    needed.name: needed.specifier
    for needed in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["celery"])
}


def test_releases_that_are_known_to_fail_are_ruled_out():
    assert "23.0.1" not in RANGES["pyarrow"]  # it corrupts text without a word
    assert "2.1.0" not in RANGES["urllib3"]  # it lacks `read1`
    assert "4.13.0" not in RANGES["libpysal"]  # its Gaussian kernel is too wide
    assert "5.6.3" not in RANGES["celery"]  # a worker that spawns its processes, as on macOS, fails every task


@pytest.mark.parametrize("python", PYTHONS)
def test_each_python_has_one_pin_within_each_range(python):
    machine = {"python_version": python, "python_full_version": f"{python}.0"}
    pins = [Requirement(line) for line in (ROOT / "requirements.txt").read_text().splitlines()]
    for name, allowed in RANGES.items():
        (pin,) = (pin for pin in pins if pin.name == name and (not pin.marker or pin.marker.evaluate(machine)))
        assert next(iter(pin.specifier)).version in allowed
