"""What is stored of each kind of fit: its model, data and estimates. Paths are filtered again.

Parameters, outcomes and bounds are stored by name, so that a file does not depend on their order.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from volcast.arima.design import Design
from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.correlation.fit import CorrelationFit, standardised
from volcast.correlation.inputs import Panel
from volcast.correlation.rdcc import RDCC
from volcast.correlation.state import CorrelationState
from volcast.data.inputs import Observations
from volcast.storage.values import (
    Json,
    decode_floats,
    decode_index,
    decode_label,
    decode_series,
    encode_floats,
    encode_index,
    encode_label,
    encode_series,
    encode_units,
)
from volcast.volatility.catalogue import MODELS
from volcast.volatility.fit import Fit
from volcast.volatility.model import VolatilityModel
from volcast.volatility.status import Outcome, Status

_CLASSES: dict[str, Any] = {kind.__name__: kind for kind in (*MODELS.values(), ARIMA, RDCC)}
_FLAGS = ("constant_variance", "set_aside", "first_stage_bound")


def encode_model(model: Any) -> Json:
    if _CLASSES.get(name := type(model).__name__) is not type(model):
        raise InputError(f"{name} is not one of volcast's own models, and cannot be saved")
    options = {field.name: getattr(model, field.name) for field in dataclasses.fields(model)}
    return {"class": name} | {
        key: encode_model(value) if key == "margins" else encode_label(value)
        for key, value in options.items()
    }


def _decode_model(stored: Json, expected: type) -> Any:
    options = {
        key: _decode_model(value, VolatilityModel) if key == "margins" else decode_label(value)
        for key, value in stored.items()
    }
    if not issubclass(kind := _CLASSES[options.pop("class")], expected):
        raise ValueError(f"{kind.__name__} is the wrong kind of model")
    return kind(**options)


def _named(names: list[str], values: Floats) -> Json:
    return dict(zip(names, encode_floats(values), strict=True))


def _in_order(stored: Json, names: list[str]) -> Floats:
    return decode_floats([stored[name] for name in names], len(names))


def _encode_estimate(fit: Fit[VolatilityModel]) -> Json:
    status = fit.state.status
    return {
        "params": _named(fit.model.param_names, fit.state.params),
        "loglik": encode_floats(fit.loglik),
        "outcome": Outcome(status.outcome).name.lower(),
        "active_bounds": status.bounds(fit.model._native()),
        "flags": [flag for flag in _FLAGS if getattr(status, flag)],
        "decay": fit.state.decay,
        "estimated": fit.state.estimated,
    }


def _decode_estimate(stored: Json, model: VolatilityModel, series: Observations, x: Floats) -> Fit:
    bounds = model._native().constraints()
    retired = {f"variance[{name}] >= 0" for name in model.regressor_names}
    active = stored["active_bounds"]
    flags: Json = dict.fromkeys(stored["flags"], True)
    status = Status(
        Outcome[stored["outcome"].upper()],
        sum(1 << bounds.index(label) for label in active if label not in retired),
        retired_bounds=tuple(label for label in active if label in retired),
        **flags,
    )
    found = _in_order(stored["params"], model.param_names), float(stored["loglik"]), status
    return model._fit_class.of(
        model, series, x, *found, float(stored["decay"]), stored["estimated"]
    )


def _encode_volatility(fit: Fit[VolatilityModel]) -> Json:
    data = {"series": encode_series(fit.state.series), "x": encode_floats(fit.state.days.x)}
    return {"model": encode_model(fit.model)} | _encode_estimate(fit) | data


def _decode_volatility(stored: Json) -> Fit:
    model, series = _decode_model(stored["model"], VolatilityModel), decode_series(stored["series"])
    x = decode_floats(stored["x"], len(model.regressor_names) + len(model._channels), len(series))
    return _decode_estimate(stored, model, series, x)


def _encode_arima(fit: ARIMAFit[ARIMA]) -> Json:
    state = fit.state
    return {
        "model": encode_model(fit.model),
        "params": _named(fit.model.arma_names, state.arma),
        "partial_autocorrelations": encode_floats(state.partials),
        "converged": state.converged,
        "series": encode_series(state.design.series),
        "regressors": state.design.names[fit.model.has_constant :],
        "x": encode_floats(state.design.regressors),
    }


def _decode_arima(stored: Json) -> ARIMAFit:
    model, series = _decode_model(stored["model"], ARIMA), decode_series(stored["series"])
    names = stored["regressors"]
    design = Design.of(model, series, decode_floats(stored["x"], len(names), len(series)), names)
    arma, partials = (
        _in_order(stored["params"], model.arma_names),
        stored["partial_autocorrelations"],
    )
    return ARIMAFit.of(
        model, design, arma, decode_floats(partials, len(partials)), stored["converged"]
    )


def _encode_correlation(fit: CorrelationFit[RDCC]) -> Json:
    state, panel = fit.state, fit.state.panel
    return {
        "model": encode_model(fit.model),
        "params": _named(state.param_names, state.params),
        "objective": state.objective,
        "converged": state.converged,
        "margins": [_encode_estimate(margin) for margin in state.margins],
        "pairs": state.pairs.tolist(),
        "assets": encode_index(panel.assets),
        "index": encode_index(panel.index),
        "dropped_days": panel.dropped,
        "returns": encode_floats(panel.values),
        "realized": None if panel.realized is None else encode_floats(panel.realized),
    } | encode_units(panel.units_record)


def _decode_correlation(stored: Json) -> CorrelationFit:
    model = _decode_model(stored["model"], RDCC)
    index, assets = decode_index(stored["index"]), decode_index(stored["assets"])
    days, size, realized = len(index), len(assets), stored["realized"]
    if realized is not None:
        realized = decode_floats(realized, days, size, size)
    returns = decode_floats(stored["returns"], days, size)
    panel = Panel(returns, index, assets, realized, stored["dropped_days"], stored.get("units"))
    margins = tuple(
        _decode_estimate(margin, model.margins, panel.column(i), np.empty((0, days)))
        for i, margin in zip(range(size), stored["margins"], strict=True)
    )
    pairs = np.array(stored["pairs"], np.int64).reshape(-1, 2).ravel()
    if ((pairs < 0) | (pairs >= size)).any():
        raise ValueError("a pair names no asset")
    found = _in_order(stored["params"], model.param_names(assets)), float(stored["objective"])
    data = panel, margins, standardised(margins), pairs
    target = model._target(data[2])
    return CorrelationFit(CorrelationState(model, *data, *found, stored["converged"], target))


KINDS: dict[str, tuple[type, Callable[[Any], Json], Callable[[Json], Any]]] = {
    "volatility": (Fit, _encode_volatility, _decode_volatility),
    "arima": (ARIMAFit, _encode_arima, _decode_arima),
    "rdcc": (CorrelationFit, _encode_correlation, _decode_correlation),
}
