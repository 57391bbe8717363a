import pytest

from engine import models
from jobs import results


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty home folder, with the toy model known to this process."""
    monkeypatch.setenv("SPILLOVER_HOME", str(tmp_path))
    monkeypatch.setitem(models.KINDS, "toy", "tests.jobs.toy")
    results.forget()
    return tmp_path
