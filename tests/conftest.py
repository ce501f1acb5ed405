import os
import sys
from pathlib import Path

import pandas as pd
import pytest

import volcast as vc

os.environ["MPLBACKEND"] = "agg"
DEFAULT_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def reference_data():
    folder = Path(os.environ.get("VOLCAST_REFERENCE_DATA", DEFAULT_DATA))
    if not folder.is_dir():
        pytest.skip(f"no reference data in {folder}; set VOLCAST_REFERENCE_DATA")
    return folder


@pytest.fixture(scope="session")
def dem_gbp(reference_data):
    return pd.read_csv(reference_data / "dem_gbp_returns.csv")["return"]


@pytest.fixture(scope="session")
def dow(reference_data):
    """Thirty stocks' returns in percent."""
    return 100 * pd.read_csv(reference_data / "dji30_returns.csv", index_col=0, parse_dates=True)


@pytest.fixture(scope="session")
def jse(reference_data):
    """The demeaned sample of Babikir et al."""
    prices = vc.read_prices(reference_data / "jse_alsi.csv", columns="close")["close"]
    returns = vc.returns(prices[:"2010-08-31"])
    return returns - returns.mean()


@pytest.fixture(scope="session")
def euro():
    """Returns of the embedded rates over a fixed span."""
    return vc.returns(vc.datasets.euro_rates()["2005":"2012"])


@pytest.fixture(scope="session")
def usd(euro):
    return euro["USD"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


def pytest_sessionfinish(session):
    """With VOLCAST_FORBID_SKIPS set, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("VOLCAST_FORBID_SKIPS") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
