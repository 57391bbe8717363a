import os
import shutil
import tempfile

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_configure(config):
    home = os.environ["SPILLOVER_HOME"] = tempfile.mkdtemp(prefix="spillover-tests-")
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))
    os.environ["SPILLOVER_BEA_URL"] = "off"
    os.environ["SPILLOVER_WARM"] = "off"
    # Test workers already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    threadpool_limits(int(os.environ["OPENBLAS_NUM_THREADS"]))  # a plugin may have loaded NumPy already


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Nothing may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data and cases that sits beside the checkout."""
    from tests.support import SHARED

    if not (SHARED / "data").is_dir():
        pytest.skip("the reference data in ../shared is not here")
    return SHARED


@pytest.fixture(scope="session")
def dash_app():
    """The app itself. Links and map addresses cannot be made until it is built."""
    import app

    return app.app
