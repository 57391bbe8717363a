import pytest

from engine import models
from jobs import results
from tests.jobs.toy_site import running


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty home folder, with the toy model known to this process."""
    monkeypatch.setenv("SPILLOVER_HOME", str(tmp_path))
    monkeypatch.setitem(models.KINDS, "toy", "tests.jobs.toy")
    results.forget()
    return tmp_path


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    with running(tmp_path_factory.mktemp("home"), SPILLOVER_JOBS="1", SPILLOVER_JOB_MB="700") as site:
        yield site


@pytest.fixture(scope="package")
def hasty_site(tmp_path_factory):
    with running(tmp_path_factory.mktemp("home"), SPILLOVER_JOBS="1", SPILLOVER_JOB_SECONDS="3") as site:
        yield site
