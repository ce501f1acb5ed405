"""Models of a realized measure, from their definitions."""

import numpy as np
import pandas as pd

from reference.volatility import lagged, log_density


def realized_garch(model, params, r, x):
    """Each day's joint log-likelihood, and the variances h_1 .. h_{T+1}."""
    z, gammas, betas = r - params.get("mu", 0.0), lagged(params, "gamma"), lagged(params, "beta")
    log_h, log_x = [], []
    for t in range(len(r) + 1):
        if t < max(model.p, model.q):
            log_h.append(np.log(np.mean(z**2)))
        else:
            terms = [g * log_x[-i] for i, g in enumerate(gammas, 1)]
            log_h.append(params["omega"] + sum(terms) + np.dot(betas, log_h[::-1][: model.q]))
        if t < len(r):
            log_x.append(np.log(x[t]) if x[t] else params["xi"] + params["phi"] * log_h[-1])
    h = np.exp(log_h)
    e = z / np.sqrt(h[:-1])
    u = np.array(log_x) - params["xi"] - params["phi"] * np.log(h[:-1])
    u -= params["tau[1]"] * e + params["tau[2]"] * (e**2 - 1)
    of_measure = (x > 0) * log_density("normal", {}, u, params["var_u"])
    return log_density(model.dist, params, z, h[:-1]) + of_measure, h


def simulate_realized_garch(n, seed, omega=0.1, gamma=0.35, beta=0.6, xi=-0.3, phi=1.0):
    """Returns and measures, with tau = (-0.08, 0.1) and var_u = 0.2."""
    e, u = np.random.default_rng(seed).standard_normal((2, n))
    noise = xi - 0.08 * e + 0.1 * (e**2 - 1) + 0.2**0.5 * u
    log_h = np.zeros(n)
    for t in range(1, n):
        log_h[t] = omega + (beta + gamma * phi) * log_h[t - 1] + gamma * noise[t - 1]
    return np.exp(log_h / 2) * e, np.exp(phi * log_h + noise)


def means(x, spans):
    return np.column_stack([pd.Series(x).rolling(span).mean() for span in spans])


def har_terms(model, r, x):
    """A row for each day, the target of each day, and the map from a mean size to a target."""
    size = x if x is not None else np.abs(r) if model.log else r**2
    usual = means(size, [max(*model.lags, 22)])

    def transform(values):
        if not model.log:
            return values
        return np.log(values + 0.05 * usual if x is None else np.maximum(values, 0.01 * usual))

    columns = [np.ones((len(r), 1)), transform(means(size, model.lags))]
    if model.leverage and model.log:
        columns.append(np.minimum(means(r, (1, 5, 22)), 0) / np.sqrt(means(r**2, [22])))
    elif model.leverage:
        columns.append(means(np.minimum(r, 0) ** 2, (1, 5, 22)))
    return np.hstack(columns), size, transform


def har_regression(model, r, x, first=1, last=1):
    """The coefficients for steps `first` to `last`, their scale, and their forecast."""
    terms, size, transform = har_terms(model, r, x)

    def ahead(values):
        return pd.Series(values).rolling(last - first + 1).mean().shift(-last).to_numpy()

    target = transform(ahead(size)[:, None])[:, 0]
    rows = np.isfinite(terms).all(axis=1) & np.isfinite(target)
    slopes = np.linalg.lstsq(terms[rows], target[rows], rcond=None)[0]
    fitted = terms @ slopes
    if model.log:
        fitted = np.exp(fitted * (2 if x is None else 1))
    else:
        lowest = max(size.min(), 0.01 * size.mean())
        fitted = np.where((fitted < lowest) | (fitted > size.max()), size.mean(), fitted)
    scale = np.mean(ahead(r**2)[rows] / fitted[rows]) if model.log or x is not None else 1.0
    return slopes, scale, scale * fitted[-1]
