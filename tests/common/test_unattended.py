"""What a program that embeds volcast, or leaves it running, relies on."""

import os
import stat
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pandas as pd
import pytest

import volcast as vc
from volcast.common import fonts
from volcast.common.cores import cpu_quota


def run(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, env=os.environ | environment
    )


@pytest.fixture(scope="module")
def fit(usd):
    return vc.GARCH().fit(usd[:300])


def test_a_replaced_file_keeps_its_mode_and_its_link(fit, tmp_path):
    (file := tmp_path / "fit.json").touch(0o640)
    (link := tmp_path / "link.json").symlink_to(file)
    vc.save(fit, link)
    assert link.is_symlink()
    assert stat.S_IMODE(file.stat().st_mode) == 0o640
    assert vc.load(file).loglik == fit.loglik


def test_a_pipe_is_written_straight(fit, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        loaded = pool.submit(vc.load, pipe)
        vc.save(fit, pipe)
    assert loaded.result().loglik == fit.loglik
    assert pipe.is_fifo()


def test_standard_output_is_added_to_even_when_it_is_a_file(tmp_path):
    (log := tmp_path / "log").write_text("before\n")
    with log.open("a") as file:
        command = [sys.executable, "-m", "volcast", "fit", "--example", "--save", "/dev/stdout"]
        subprocess.run(command, stdout=file, stderr=subprocess.DEVNULL, check=True)
    first, second, *rest = log.read_text().splitlines()
    assert (first, second[:10], rest[0][:8]) == ("before", '{"format":', "By GARCH")


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("1970", periods=300, freq=pd.DateOffset(months=1)),
        pd.date_range("2020", periods=300, tz="UTC").tz_convert("Europe/Paris"),
        pd.date_range("2020", periods=300, freq="C"),
    ],
    ids=["an offset", "a converted zone", "a custom calendar"],
)
def test_any_frequency_is_saved_and_loaded(usd, index, tmp_path):
    vc.save(vc.GARCH().fit(usd[:300].set_axis(index)), tmp_path / "fit.json")
    assert vc.load(tmp_path / "fit.json").returns.index.equals(index)


@pytest.mark.parametrize(
    "call",
    ["fit.prediction_intervals(20, replications=10**6)", "[fit.refit() for _ in range(10**6)]"],
)
def test_python_exits_while_a_daemon_thread_is_in_the_core(call):
    script = f"""import threading, time, volcast as vc
fit = vc.GARCH().fit(vc.returns(vc.datasets.euro_rates()["USD"]))
class Slow:
    def __del__(self, sleep=time.sleep): sleep(0.3)  # so the thread wakes during the shutdown
import sys; sys.modules["slow"] = type(sys)("slow"); sys.modules["slow"].it = Slow()
threading.Thread(target=lambda: {call}, daemon=True).start()
time.sleep(0.5)"""
    done = run("-c", script)
    assert (done.returncode, done.stderr) == (0, b"")


def test_reports_on_several_threads_change_no_shared_setting(euro):
    prices = vc.datasets.euro_rates()[-300:]
    vc.report(prices[["USD"]], test_size=20)  # libraries may add filters as they are imported
    before = list(warnings.filters), warnings.showwarning, matplotlib.rcParams.copy()
    with ThreadPoolExecutor(4) as pool:
        pages = list(
            pool.map(lambda name: vc.report(prices[[name]], test_size=20), euro.columns[:4])
        )
    assert [page.failures for page in pages] == [{}] * 4
    assert (warnings.filters, warnings.showwarning, matplotlib.rcParams) == before
    with pytest.raises(vc.DataWarning, match="looks like prices"):
        vc.GARCH().fit(prices["USD"])


@pytest.mark.parametrize(
    ("group", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, float("inf")),
        (
            "3:cpu,cpuacct:/docker/x",
            {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"},
            0.5,
        ),
        (
            "3:cpu:/",
            {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"},
            float("inf"),
        ),
    ],
)
def test_a_container_s_quota_is_read(tmp_path, group, files, cores):
    named = {"proc/self/cgroup": group} | {
        f"sys/fs/cgroup/{name}": text for name, text in files.items()
    }
    for name, text in named.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cpu_quota(tmp_path) == cores


def test_the_quota_sets_the_default_threads(monkeypatch):
    monkeypatch.setattr("volcast.common.cores.cpu_quota", lambda: 0.5)
    assert vc.build_info()["threads"] == 1


def test_an_ascii_terminal_and_a_bad_backend_give_no_traceback(tmp_path):
    vc.datasets.euro_rates()[-300:].iloc[:, :2].set_axis(["日経", "é"], axis=1).to_csv(
        tmp_path / "p.csv"
    )
    command = ("-m", "volcast", "correlation", tmp_path / "p.csv", "--plot", tmp_path / "p.png")
    done = run(*command, PYTHONIOENCODING="ascii", MPLBACKEND="nonsense")
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False)
    assert rb"\u65e5" in done.stdout


def legend_of(euro, *names):
    figure = vc.RDCC().fit(euro.iloc[:200, :2].set_axis(names, axis=1)).plot()
    figure.canvas.draw()  # Matplotlib warns of any missing glyph
    return figure.axes[0].get_legend().get_texts()[0].get_text()


def test_a_leading_underscore_stays_in_the_legend(euro):
    assert legend_of(euro, "_a", "b").endswith("_a and b")


def test_a_name_is_drawn_from_another_font_or_with_a_warning(euro):
    letter = (
        "\N{SCRIPT SMALL G}"  # in the STIX fonts that come with Matplotlib, and not in DejaVu Sans
    )
    assert len(fonts.families_for(letter)) == 2
    assert legend_of(euro, letter, "b").startswith(letter)
    with pytest.warns(vc.DataWarning, match="no installed font"):
        assert legend_of(euro, "\U0002a6d5", "b").startswith("[U+2A6D5]")
