import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import volcast as vc
from volcast.report.sections import Analysis

HOSTILE = "<script>alert(1)</script> $a^{$"
MEASURE = """<body><iframe style="width:{width}px;height:800px;border:0" srcdoc="{page}" onload="
const page = this.contentDocument;
document.body.textContent = JSON.stringify({{
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  images: [...page.images].map(image => image.naturalWidth),
  scripts: page.scripts.length,
  findings: page.querySelectorAll('#findings li').length}})"></iframe>"""


@pytest.fixture(scope="module")
def rates():
    return vc.datasets.euro_rates()["2016":"2019"]


@pytest.fixture(scope="module")
def reports(rates):
    tables = {1: rates["USD"], 6: rates.rename(columns={"USD": HOSTILE})}
    return {count: vc.report(table, test_size=40, seed=1) for count, table in tables.items()}


def test_the_findings_agree_with_the_library(rates, reports):
    one, six = reports[1], reports[6]
    assert one.failures == six.failures == {}
    simple = vc.returns(rates["USD"], kind="simple")
    risk = vc.Auto().fit(simple).risk(method="calibrated")
    assert f"more than {risk.var:#.4g} (the VaR)" in one.findings[1]
    assert "Portfolio risk" in six.html
    assert "Portfolio risk" not in one.html
    assert vc.__version__ in one.html
    assert not re.search(r'(src|href)="(?!data:|#)', six.html)


def test_only_true_outliers_and_surviving_breaks_are_named():
    r = vc.GARCH(dist="t").simulate(
        [0, 0.02, 0.08, 0.9, 8], 1500, seed=5
    )  # it fools the paper's test
    r.index = pd.bdate_range("2015", periods=len(r))
    r.iloc[700] = -40

    def analysis(series):
        return Analysis(None, series.to_frame("A"), "A", None, True, 0.99, 100, 1, None)

    # The spike distorts the fit, which leaves some clustering in its residuals.
    with pytest.warns(vc.DataWarning, match="volatility clustering"):
        outliers = analysis(r).outliers()
    assert [row[0] for row in outliers.parts[1].rows] == [f"{r.index[700]:%Y-%m-%d}"]
    r.iloc[700] = -1
    outliers, breaks = analysis(r).outliers(), analysis(r).breaks()
    assert outliers.parts[1] == ""
    assert vc.variance_breaks(r).positions
    assert "could be told apart from ordinary volatility clustering" in breaks.finding
    milder = vc.GARCH().simulate([0, 0.05, 0.05, 0.9], 1500, seed=5)
    assert "has 1 break" in analysis(milder * np.repeat([1, 4], 750)).breaks().finding


@pytest.mark.xfail(strict=True, reason="the bootstrap takes this step for persistence")
def test_a_large_break_in_persistent_heavy_tailed_returns_survives():
    r = vc.GARCH(dist="t").simulate([0, 0.02, 0.08, 0.9, 8], 1500, seed=5)
    assert vc.variance_breaks(r * np.repeat([1, 4], 750), critical="bootstrap", seed=1).positions


def test_a_section_that_fails_says_why_and_the_rest_appear(rates, tmp_path):
    result = vc.report(rates["USD"][:80], tmp_path / "r.html", seed=1)
    assert result.failures.keys() == {"Forecast comparison", "VaR and ES"}
    assert "too few scenarios" in (tmp_path / "r.html").read_text()
    assert "volatility of USD is now" in result.findings[0]
    assert [path.name for path in tmp_path.iterdir()] == ["r.html"]


@pytest.mark.skipif(shutil.which("chromium") is None, reason="chromium is not installed")
@pytest.mark.parametrize("assets", [1, 6])
@pytest.mark.parametrize("width", [375, 1280])
def test_the_page_fits_a_browser(reports, assets, width, tmp_path):
    frame = tmp_path / "frame.html"
    frame.write_text(MEASURE.format(width=width, page=html.escape(reports[assets].html)))
    command = [
        "chromium",
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        f"--user-data-dir={tmp_path}",
        "--dump-dom",
        frame.as_uri(),
    ]
    env = os.environ | {"LD_PRELOAD": ""}  # the browser hangs under a sanitizer
    output = subprocess.run(
        command, capture_output=True, text=True, check=True, timeout=120, env=env
    ).stdout
    seen = json.loads(re.search(r"<body>(.*)</body>", output, re.DOTALL)[1])
    assert (seen["overflow"], seen["scripts"]) == (0, 0)
    assert seen["findings"] == len(reports[assets].findings)
    assert len(seen["images"]) == (6 if assets == 1 else 8)
    assert min(seen["images"]) > 1000
