"""Judging covariance forecasts by the portfolios they build (Louzis)."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.backtest.defaults import choose_horizons
from volcast.backtest.portfolio_result import PortfolioBacktest
from volcast.backtest.walk import run_walk, settle_test_size, warn_of_problems
from volcast.backtest.windows import Rolling
from volcast.common.arguments import check_cells, check_horizons, check_positive, choose_seed
from volcast.common.errors import ConvergenceWarning, DataWarning, InputError, warn
from volcast.common.execution import progress_bar, shifted, thread_count
from volcast.common.result import Floats
from volcast.correlation.inputs import Panel, as_panel
from volcast.correlation.rdcc import RDCC
from volcast.data.covariance import by_asset
from volcast.data.frequency import DAILY, frequency_of
from volcast.data.inputs import FrameLike, show_label
from volcast.volatility.model import VolatilityModel

CovarianceForecaster = RDCC | tuple[RDCC, Literal["realized"]]


def standard_models(realized: bool) -> dict[str, CovarianceForecaster]:
    """The four dynamic structures, and with `realized` each of them on realized correlations."""
    daily = {
        "RDECO": RDCC("equicorrelation"),
        "S-RDCC": RDCC("scalar"),
        "CP-RDCC": RDCC("common_persistence"),
        "D-RDCC": RDCC("diagonal"),
    }
    models: dict[str, CovarianceForecaster] = {**daily}
    if realized:
        models |= {f"{name}-Real": (model, "realized") for name, model in daily.items()}
    return models


def portfolio_backtest(
    returns: FrameLike,
    models: Mapping[str, CovarianceForecaster] | None = None,
    *,
    realized: Any = None,
    test_size: int | None = None,
    window: int | None = None,
    horizons: Iterable[int] | int | None = None,
    expected_returns: Any = None,
    periods_per_year: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> PortfolioBacktest:
    """Re-estimate margins, rotation and dynamics on a rolling window, and hold portfolios.

    Args:
        returns: a table with a column of returns for each asset.
        models: an RDCC for each name, or (RDCC, "realized") to drive it by `realized`. None is the
            four dynamic structures, each both ways if there are realized covariances.
        realized: T x N x N covariances. They measure each portfolio's risk; without them the outer
            products of the returns do.
        test_size: by default 500 days, or what suits the frequency of the dates.
        window: by default all the periods before the first origin.
        horizons: by default 1, 5 and 10 days, or what suits the frequency.
        expected_returns: for the frontiers, per period: one for each asset, or a table with a row
            for each origin. By default the mean over that origin's window.
        periods_per_year: for annualising. By default 250 days, 52 weeks, 12 months and so on.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.
        progress: show a progress bar.

    Returns:
        A `PortfolioBacktest`.

    Raises:
        InputError: if the returns are too few for the window and the test, or `realized` does not
            match them.
    """
    models = standard_models(realized is not None) if models is None else models
    entries = models.values() if isinstance(models, Mapping) else ()
    wide = all(getattr(entry, "target", None) == "shrinkage" for entry in entries)
    panel = as_panel(returns, realized, wide=wide)
    frequency = frequency_of(panel.index)
    test_size = settle_test_size(panel.column(0), test_size, frequency)
    if horizons is None:
        horizons = choose_horizons(frequency, test_size, portfolio=True)
    if periods_per_year is None:
        periods_per_year = frequency.per_year or DAILY.per_year
    horizons, first_end = check_horizons(horizons), len(panel.index) - test_size
    size, threads = len(panel.assets), thread_count(threads)
    window = Rolling(first_end if window is None else window)._length(first_end)
    if max(horizons) > test_size:
        raise InputError(
            f"a horizon of {max(horizons):,} is longer than the test_size of {test_size:,}"
        )
    if window <= size and not wide:
        raise InputError(f"{size:,} assets need a window of more than {frequency.count(window)}")
    check_cells("the forecasts", test_size * len(horizons) * size**2)
    field = _check_models(models, panel)
    origins = panel.index[first_end - 1 : -1].set_names("origin")
    means = _expected_returns(expected_returns, panel, origins, window)

    _compare_units(panel)

    margins: dict[VolatilityModel, Floats] = {}
    forecasts: dict[str, Floats] = {}
    params = {}
    with progress_bar(progress, "Re-estimating", len(field) * test_size) as report:
        for name, (model, driver) in field.items():
            if model.margins not in margins:
                margins[model.margins] = _walk_margins(
                    model.margins, panel, test_size, Rolling(window), threads
                )
            pairs = model._pairs(panel.values[first_end - window : first_end], driver)
            stack, (dynamics, loglik, converged) = model._problem(
                panel.values, driver, pairs, None
            ).walk(
                model.margins._native(),
                margins[model.margins],
                window,
                first_end,
                horizons,
                model._shrinks,
                threads,
                shifted(report, len(forecasts) * test_size),
            )
            if failed := int((converged == 0).sum()):
                warn(
                    f"{name}: {failed:,} of {test_size:,} windows have no converged fit",
                    ConvergenceWarning,
                )
            forecasts[name] = stack.reshape(test_size, len(horizons), size, size)
            table = pd.DataFrame(model._params(dynamics), origins, model.param_names(panel.assets))
            params[name] = table.assign(loglik=loglik, converged=converged == 1)
    year = check_positive("periods_per_year", periods_per_year)
    return PortfolioBacktest(
        params, horizons, year, choose_seed(seed), panel, origins, forecasts, means
    )


def _check_models(
    models: Mapping[str, CovarianceForecaster], panel: Panel
) -> dict[str, tuple[RDCC, Floats | None]]:
    if not isinstance(models, Mapping) or not models:
        raise InputError("models must map at least one name to an RDCC")
    field: dict[str, tuple[RDCC, Floats | None]] = {}
    for name, entry in models.items():
        match entry:
            case RDCC():
                field[name] = entry, None
            case (RDCC() as model, "realized"):
                if panel.realized is None:
                    raise InputError(f"model {name!r} needs the realized covariances")
                field[name] = model, panel.realized
            case _:
                raise InputError(f'model {name!r} must be an RDCC or (RDCC, "realized")')
    return field


def _compare_units(panel: Panel) -> None:
    """Risk comes from the realized covariances and reward from the returns: they must agree."""
    if panel.realized is None:
        return
    variances = np.median(np.diagonal(panel.realized, axis1=1, axis2=2), axis=0)
    ratio = float(np.median(np.sqrt(variances) / panel.sizes))
    if not 1 / 20 < ratio < 20:
        warn(
            f"the realized volatilities are {ratio:.3g} times the size of the returns, so risk and "
            "return are in different units; give both in percent or both as fractions",
            DataWarning,
        )


def _walk_margins(
    model: VolatilityModel, panel: Panel, test_size: int, window: Rolling, threads: int
) -> Floats:
    params = []
    no_regressors = model._regressors(None, panel.index)
    for i, asset in enumerate(panel.assets):
        walk = run_walk(
            model, panel.column(i), no_regressors, test_size, window, 1, 1, threads, None
        )
        warn_of_problems({f"the margin of {asset!r}": walk})
        params.append(walk.state.params)
    return np.hstack(params)


def _expected_returns(given: Any, panel: Panel, origins: pd.Index, window: int) -> Floats:
    if given is None:
        return pd.DataFrame(panel.values).rolling(window).mean().to_numpy()[-len(origins) - 1 : -1]
    if not isinstance(given, pd.DataFrame):
        return np.tile(by_asset(given, panel.assets, "expected_returns"), (len(origins), 1))
    table = given.reindex(index=origins, columns=panel.assets).to_numpy(float)
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise InputError(
            f"expected_returns has no value for {panel.assets[column]!r} at "
            f"{show_label(origins[row])}"
        )
    return table
