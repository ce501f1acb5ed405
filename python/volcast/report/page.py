"""Assembling and writing the report."""

import base64
import io
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from dataclasses import field as attribute
from importlib import metadata, resources
from typing import Any

import numpy as np
import pandas as pd

from volcast.backtest.field import FIELD_NAMES
from volcast.common.arguments import check_choice, check_level, choose_seed, listing
from volcast.common.errors import InputError, collected_warnings
from volcast.common.execution import Report as Advance
from volcast.common.execution import progress_bar, thread_count
from volcast.common.files import PathLike, atomic_write, refuse_overwriting
from volcast.common.result import Result
from volcast.common.summary import Part, Summary, part_html
from volcast.data.file_ranges import ranges_of
from volcast.data.frequency import UNDATED, Frequency
from volcast.data.inputs import FrameLike, as_columns
from volcast.data.measure import measure_columns
from volcast.data.reader import open_table, read, read_checked_prices, warn_of_problems
from volcast.data.reading.options import Options
from volcast.data.returns import check_prices, compounded
from volcast.report.sections import Analysis, Chart, Section
from volcast.risk.portfolio import Portfolio, as_portfolio

_DRAWING = threading.Lock()  # Matplotlib is not safe on several threads at once
_LEADING = ("Data checks", "Models", "VaR and ES", "Variance breaks", "Forecast comparison")
_ANSWER = ("Data checks", "Forecast comparison", "VaR and ES", "Portfolio risk")
_SLOW = ("Forecast comparison", "VaR and ES", "Correlations", "Portfolio risk")


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result):
    """The page, and what it found.

    Attributes:
        html: the whole page.
        findings: a sentence or two from each section that has a finding.
        failures: the reason for each section that could not be computed.
        seed: the seed that repeats the random draws.
        frequency: what one period of the data is.
    """

    html: str
    findings: tuple[str, ...]
    failures: dict[str, str]
    seed: int
    frequency: Frequency = attribute(default=UNDATED, kw_only=True)
    _opening: tuple[Part, ...] = attribute(default=(), kw_only=True)

    def summary(self) -> Summary:
        """The page's opening: the answer, and then the other findings.

        Returns:
            Text that a notebook shows as tables.
        """
        return Summary("The answer", *self._opening)

    def __repr__(self) -> str:
        return "\n".join(self.findings) or "<Report with no findings>"

    def save(self, path: PathLike) -> None:
        """Write the page, whole or not at all.

        Args:
            path: the file to write.

        Raises:
            InputError: if the file cannot be written.
        """
        with atomic_write(path) as file:
            file.write(self.html.encode(errors="replace"))


def report(
    data: FrameLike,
    output: PathLike | None = None,
    *,
    column: Any = None,
    returns: bool = False,
    positions: Any = None,
    realized: FrameLike = None,
    field: str = "full",
    level: float = 0.99,
    test_size: int | None = None,
    title: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Report:
    """One self-contained HTML page on a table or a file of prices, written to `output` if given.

    Args:
        data: a Series or a table of prices, or a file of them.
        output: the file to write.
        column: the asset to study in depth; by default the first.
        returns: the data are 100 log returns, not prices.
        positions: values by asset, for the portfolio's risk; by default 100 in each.
        realized: a measure of that asset's variance for the comparison of forecasts, which then
            covers the dates that it spans. By default its ranges, if `data` is a file with bars.
        field: "full" compares the `full_field`, and "paper" the `standard_field`.
        level: the confidence level of VaR and ES.
        test_size: periods out of sample, at most a third of the data. By default 500 days, or what
            suits the frequency of the dates.
        title: the page's heading. By default it names the assets.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.
        progress: show a progress bar.

    Returns:
        A `Report`. A section that cannot be computed says why, and the rest still appear.

    Raises:
        InputError: if the prices cannot be used, or `output` cannot be written.
    """
    if check_choice("field", field, FIELD_NAMES) == "paper" and realized is not None:
        raise InputError("the standard field takes no measure, so realized would have no effect")
    opened = None
    if output is not None and isinstance(data, str | os.PathLike):
        refuse_overwriting([data], [output])
    if isinstance(data, str) or hasattr(data, "__fspath__") or hasattr(data, "read"):
        opened = open_table(data, options := Options())
        data = (
            read(opened, None, options, prices=False)
            if returns
            else warn_of_problems(read_checked_prices(opened, None, options))
        )
    values, index, columns = as_columns(data)
    table = pd.DataFrame(values, index, columns)
    table.attrs = getattr(data, "attrs", {})
    prices = compounded(table) if returns else table
    check_prices(prices.to_numpy(), index, columns, allow_gaps=True)
    if column is not None and column not in columns:
        raise InputError(f"there is no column {column!r}, only {listing(columns)}")

    def portfolio() -> Portfolio:
        if isinstance(positions, Portfolio):
            return positions
        return as_portfolio(prices, [100.0] * len(columns) if positions is None else positions)

    asset = columns.tolist()[0] if column is None else column
    if opened and not returns and realized is None and field == "full":
        realized = ranges_of(opened, prices[[asset]].dropna())
    analysis = Analysis(
        prices,
        table if returns else None,
        asset,
        portfolio,
        positions is None,
        check_level(level),
        test_size,
        choose_seed(seed),
        threads,
        None if realized is None else measure_columns(realized),
        field == "full",
    )
    test_size = analysis.chosen_test_size  # a bad one is refused here, not section by section
    plan: dict[str, Callable[[], Section]] = {
        "Data checks": analysis.checks,
        "Forecast comparison": analysis.comparison,
        "VaR and ES": analysis.risk,
        "Models": analysis.models,
        "Forecast": analysis.forecast,
        "Variance breaks": analysis.breaks,
        "Outliers": analysis.outliers,
        "Statistics": analysis.statistics,
    }
    if len(columns) > 1:
        plan["Correlations"] = analysis.correlations
    if len(columns) > 1 or positions is not None:
        plan["Portfolio risk"] = analysis.portfolio_risk
    with progress_bar(progress, "Building the report", len(plan)) as advance:
        sections = _render_all(plan, threads, advance)

    order = dict.fromkeys([*_LEADING, *sections])
    findings = tuple(filter(None, (sections[name]["finding"] for name in order)))
    first = [sections[name] for name in _ANSWER if sections.get(name, {}).get("finding")]
    answer = [part for own in first for part in (own["finding"], own["figures"]) if part]
    others = [finding for finding in findings if finding not in answer]
    record = {
        "Version": f"volcast {metadata.version('volcast')}",
        "Data": f"{'returns' if returns else 'prices'}, with {analysis.asset} in depth",
        "Options": f"level {level:g}, test size {test_size:,}",
        "Positions": "100 in each"
        if positions is None
        else listing(f"{k} {v:g}" for k, v in portfolio().values.items()),
        "Seed": str(analysis.seed),
    }
    heading = title or f"Volatility and risk: {listing(columns, most=6)}"
    html = _template().render(
        title=heading,
        answer=[(s["finding"], s["figures"] and part_html(s["figures"])) for s in first],
        others=others,
        sections=sections,
        record=part_html(record),
        asset=analysis.asset if len(columns) > 1 else None,
    )
    result = Report(
        html,
        findings,
        {name: s["failure"] for name, s in sections.items() if s["failure"]},
        analysis.seed,
        frequency=analysis.frequency,
        _opening=(*answer, *others),
    )
    if output is not None:
        result.save(output)
    return result


def _template() -> Any:
    from jinja2 import Template

    return Template(
        resources.files("volcast.report").joinpath("page.html").read_text("utf-8"), autoescape=True
    )


def _render_all(
    plan: dict[str, Callable[[], Section]], threads: int | None, advance: Advance | None
) -> dict[str, dict[str, Any]]:
    """The quick sections come first, so that a second thread can draw their charts while the core
    computes the slow ones."""
    sections: dict[str, dict[str, Any]] = {}
    pictures: dict[str, Iterator[tuple[Chart, str, list[str]]]] = {}
    with ThreadPoolExecutor(1) as painter:
        for name in sorted(plan, key=lambda name: name in _SLOW):
            sections[name], charts = _render(plan[name])
            pictures[name] = (painter.map if thread_count(threads) > 1 else map)(_picture, charts)
            if advance:
                advance(len(sections))
        for name, section in sections.items():
            for chart, image, notes in pictures[name]:
                section["charts"].append((chart, image))
                section["notes"] = list(dict.fromkeys(section["notes"] + notes))
    return {name: sections[name] for name in plan}


def _render(compute: Callable[[], Section]) -> tuple[dict[str, Any], list[Chart]]:
    """A section for the template, with its warnings as notes, and the charts still to draw."""
    with collected_warnings() as notes, np.errstate(all="ignore"):
        try:
            section, failure = compute(), ""
        except (InputError, np.linalg.LinAlgError) as error:
            section, failure = Section(), str(error)
    return {
        "finding": section.finding,
        "figures": section.figures,
        "failure": failure,
        "parts": [part_html(part) for part in section.parts if part],
        "charts": [],
        "notes": list(dict.fromkeys(notes)),
    }, section.charts


def _picture(chart: Chart) -> tuple[Chart, str, list[str]]:
    """With its image and its warnings."""
    try:
        from volcast.common.plotting import detached_axes
    except ValueError as error:
        raise InputError(f"Matplotlib does not load; check MPLBACKEND: {error}") from None

    image = io.BytesIO()
    with _DRAWING, collected_warnings() as notes, np.errstate(all="ignore"):
        figure, axes = detached_axes(*chart.shape)
        chart.draw(axes)
        figure.savefig(image, format="png", dpi=150, pil_kwargs={"compress_level": 3})
    return chart, base64.b64encode(image.getvalue()).decode(), notes
