"""What a backtest's forecasters say of the periods after the data."""

import numpy as np

from volcast.backtest.field import Combination
from volcast.backtest.scores import Scores
from volcast.backtest.windows import decay_of
from volcast.common.arguments import check_choice
from volcast.common.errors import DegenerateWarning, InputError, warn
from volcast.common.execution import thread_count
from volcast.common.result import Floats
from volcast.data.inputs import Observations
from volcast.volatility.fit import Fit


def latest_fit(scores: Scores, name: str) -> Fit:
    """Estimated on the window that its walk would use at the last observation."""
    if isinstance(scores._field[check_choice("forecaster", name, scores._field)], Combination):
        raise InputError(f"{name!r} combines other forecasters, so it has no fit of its own")
    known: dict[str, Fit] = vars(scores).setdefault("_latest_fits", {})
    if name not in known:
        walk, series = scores.walks[name], scores.series
        ends = np.arange(len(series) - scores.test_size, len(series) + 1)
        first = int(walk.window.begins(series.values, ends, thread_count(scores._threads))[-1])
        window = Observations(
            series.values[first:], series.index[first:], series.name, series.units_record
        )
        decay = walk.model._decay(decay_of(walk.window))
        rows = np.ascontiguousarray(walk.state.x[:, first:])
        known[name] = walk.model._estimate(window, rows, decay, [], True)
    return known[name]


def total_variances(scores: Scores, name: str, horizon: int) -> Floats:
    """Of the next 1 to `horizon` periods. NaN if the last window cannot be fitted."""
    entry = scores._field[check_choice("forecaster", name, scores._field)]
    if isinstance(entry, Combination):
        members = [model for model in scores.walks if model not in entry.without]
        return entry.combine(
            np.column_stack([total_variances(scores, m, horizon) for m in members])
        )
    try:
        fit = latest_fit(scores, name)
    except InputError as error:
        warn(f"{name} has no forecast from the last observation: {error}", DegenerateWarning)
        return np.full(horizon, np.nan)
    return np.cumsum(fit.forecast(horizon)["variance"].to_numpy())
