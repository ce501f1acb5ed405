"""Choosing a volatility model by information criterion."""

import dataclasses
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from volcast.common.arguments import check_choice
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.execution import progress_bar
from volcast.common.result import Result
from volcast.common.summary import Grid, Summary, fixed
from volcast.data.inputs import FrameLike, SeriesLike, as_returns
from volcast.volatility.catalogue import RIVALS
from volcast.volatility.estimated import DISTRIBUTIONS
from volcast.volatility.explosion import YEAR
from volcast.volatility.fit import Fit
from volcast.volatility.forecast import explosion_within_year
from volcast.volatility.model import VolatilityModel
from volcast.volatility.ms_garch import MSGARCH


@dataclass(frozen=True, eq=False, repr=False)
class VolatilitySelection(Result):
    """Fitted models, from best to worst.

    Those that did not converge or whose forecasts explode come last.

    Attributes:
        fits: the fits, best first.
        criterion: what they are ranked by.
    """

    fits: tuple[Fit[VolatilityModel], ...]
    criterion: str

    def __repr__(self) -> str:
        return str(self.summary())

    @property
    def fit(self) -> Fit[VolatilityModel]:
        """The best model's fit."""
        return self.fits[0]

    @property
    def model(self) -> VolatilityModel:
        """The best model."""
        return self.fit.model

    @property
    def table(self) -> pd.DataFrame:
        """Each candidate's criteria and status."""
        columns = ["loglik", "aic", "bic", "converged"]
        rows = [[getattr(fit, name) for name in columns] for fit in self.fits]
        index = pd.Index([fit.model.description for fit in self.fits], name="model")
        explodes = [bool(explosion_within_year(fit)) for fit in self.fits]
        return pd.DataFrame(rows, index, columns).assign(explodes=explodes)

    def summary(self) -> Summary:
        """The ranking.

        Returns:
            Text that a notebook shows as tables.
        """
        table = self.table
        cells = table.map(lambda cell: str(cell) if isinstance(cell, bool) else fixed(cell))
        return Summary(f"Models by {self.criterion.upper()}", Grid.of("", cells))


def model_grid(*models: VolatilityModel, **options: Iterable[Any]) -> list[VolatilityModel]:
    """Each model with every combination of the options that it has.

    For example ``model_grid(GARCH(), APARCH(), p=[1, 2], dist=["normal", "t"])`` gives six.

    Args:
        *models: the models to vary.
        **options: a list of values for each option to vary.

    Returns:
        The models, to pass to `select_volatility`.

    Raises:
        InputError: if no model has one of the options, or a value is invalid.
    """
    _check_models(models)
    if single := [
        k for k, v in options.items() if isinstance(v, str) or not isinstance(v, Iterable)
    ]:
        raise InputError(f"{single[0]} must list the values to try")
    choices = {name: list(values) for name, values in options.items()}
    owned = [[name for name in _options_of(model) if name in choices] for model in models]
    if unused := sorted(choices.keys() - set(itertools.chain(*owned))):
        raise InputError(f"none of the models has an option {unused[0]!r}")
    return [
        dataclasses.replace(model, **dict(zip(names, values, strict=True)))
        for model, names in zip(models, owned, strict=True)
        for values in itertools.product(*(choices[name] for name in names))
    ]


def _options_of(model: VolatilityModel) -> list[str]:
    """A model that takes only one distribution has no such option."""
    is_settled = len(getattr(model, "_distributions", ())) == 1
    return [f.name for f in dataclasses.fields(model) if not (is_settled and f.name == "dist")]


def _default_rivals(days: int) -> list[VolatilityModel]:
    """Those that so many days can estimate; or all, so that the first says why none can be."""
    rivals = model_grid(*RIVALS, dist=DISTRIBUTIONS)
    return [model for model in rivals if model._native().fewest_observations() <= days] or rivals


def select_volatility(
    returns: SeriesLike,
    models: Iterable[VolatilityModel] | None = None,
    x: FrameLike = None,
    *,
    criterion: Literal["aic", "bic"] = "bic",
    progress: bool = False,
) -> VolatilitySelection:
    """Fit every model to the same days, and rank them.

    Args:
        returns: a Series, array or list of returns, oldest first.
        models: see `model_grid`. By default GARCH, GJR, EGARCH, APARCH and the component and score
            models, with each distribution, bar any that needs more days than there are.
        x: for the models that have regressors.
        criterion: the information criterion to rank by, such as "aic" or "bic".
        progress: show a progress bar.

    Returns:
        A `VolatilitySelection`.

    Raises:
        InputError: if the returns cannot be used, or the models cannot be compared.
    """
    check_choice("criterion", criterion, ("aic", "bic"))
    series = as_returns(returns)
    candidates = _default_rivals(len(series)) if models is None else list(models)
    _check_models(candidates)
    if len({isinstance(model, MSGARCH) for model in candidates}) > 1:
        raise InputError(
            "the likelihood of MS-GARCH omits the first day, so rank it apart from others"
        )
    fits = []
    with progress_bar(progress, "Fitting models", len(candidates)) as report:
        for model, own in zip(candidates, share_regressors(candidates, x), strict=True):
            rows = model._sample_regressors(own, series.index, returns)
            fits.append(model._given(0, True)._estimate(series, rows, 1.0, [], True))
            if report:
                report(len(fits))
    fits.sort(key=lambda fit: getattr(fit, criterion))
    lowest = fits[0]
    fits.sort(key=lambda fit: (not fit.converged, bool(explosion_within_year(fit))))
    if flawed := next((fit for fit in (fits[0], lowest) if explosion_within_year(fit)), None):
        fate = "is chosen for want of a better" if flawed is fits[0] else "is passed over"
        words = f"within {YEAR} steps {explosion_within_year(flawed).words}"
        warn(f"{flawed.model.description} {fate}: {words}", DataWarning)
    return VolatilitySelection(tuple(fits), criterion)


def share_regressors(models: list[VolatilityModel], x: FrameLike) -> list[FrameLike]:
    """`x` for each model that has regressors, and None for the rest."""
    uses = [bool(getattr(model, "regressor_names", None)) for model in models]
    if x is not None and not any(uses):
        raise InputError("no model names a regressor, so x would have no effect")
    return [x if used else None for used in uses]


def _check_models(models: Iterable[object]) -> None:
    if not (given := list(models)) or not all(isinstance(m, VolatilityModel) for m in given):
        raise InputError("expected one or more volatility models, such as GARCH()")
