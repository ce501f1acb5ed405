from functools import singledispatch

import numpy as np
from scipy import stats

import volcast as vc


def lagged(params, name):
    return [value for key, value in params.items() if key.startswith(f"{name}[")]


def presample(model, r, z):
    if model.initial_variance == "sample":
        return np.mean(z**2)
    if model.initial_variance == "backcast":
        head = (r - r.mean() if "mu" in model.param_names else r)[:75]
        return np.average(head**2, weights=0.94 ** np.arange(len(head)))
    return model.initial_variance


@singledispatch
def variance_path(model, params, z, start):
    """h_1 .. h_{T+1} of ARCH, GARCH and GJR."""
    alphas, gammas, betas = (lagged(params, name) for name in ("alpha", "gamma", "beta"))
    h = []
    for t in range(len(z) + 1):
        value = params["omega"]
        for i, alpha in enumerate(alphas, 1):
            value += alpha * (z[t - i] ** 2 if t >= i else start)
        for i, gamma in enumerate(gammas, 1):
            value += gamma * (min(z[t - i], 0) ** 2 if t >= i else start / 2)
        for j, beta in enumerate(betas, 1):
            value += beta * (h[t - j] if t >= j else start)
        h.append(value)
    return np.array(h)


@variance_path.register
def _(model: vc.RiskMetrics, params, z, start):
    h = [start]
    for value in z:
        h.append(model.decay * h[-1] + (1 - model.decay) * value**2)
    return np.array(h)


@variance_path.register
def _(model: vc.MovingAverage, params, z, start):
    squares = np.r_[np.full(model.window, start), z**2]
    return np.array([squares[t : t + model.window].mean() for t in range(len(z) + 1)])


def figarch_weights(params, truncation):
    phi, d, beta = params["phi"], params["d"], params["beta"]
    delta, weights = d, [phi - beta + d]
    for i in range(2, truncation + 1):
        previous, delta = delta, delta * (i - 1 - d) / i
        weights.append(beta * weights[-1] + delta - phi * previous)
    return np.array(weights)


@variance_path.register
def _(model: vc.FIGARCH, params, z, start):
    squares = np.r_[np.full(model.truncation, start), z**2]
    news = np.convolve(squares, figarch_weights(params, model.truncation), "valid")
    return params["omega"] / (1 - params["beta"]) + news


def log_density(params, z, h):
    if "nu" not in params:
        return stats.norm.logpdf(z, scale=np.sqrt(h))
    nu = params["nu"]
    return stats.t.logpdf(z, nu, scale=np.sqrt(h * (nu - 2) / nu))


@singledispatch
def run(model, params, r):
    """Each observation's log-likelihood, and the variances h_1 .. h_{T+1}."""
    z = r - params.get("mu", 0.0)
    h = variance_path(model, params, z, presample(model, r, z))
    return log_density(params, z, h[:-1]), h


def hamilton(model, params, r):
    """Log-likelihood terms, variances by regime, predicted and filtered probabilities, and P."""
    z, regimes = r - params.get("mu", 0.0), range(1, model.regimes + 1)
    omega, alpha, gamma, beta = (
        np.array([params.get(f"{name}[{k}]", 0.0) for k in regimes])
        for name in ("omega", "alpha", "gamma", "beta")
    )
    free = np.reshape(lagged(params, "p"), (model.regimes, -1))
    moves = np.column_stack([free, 1 - free.sum(axis=1)])
    h = [omega / (1 - alpha - gamma / 2 - beta)]
    for value in z:
        h.append(omega + (alpha + gamma * (value < 0)) * value**2 + beta * h[-1])
    densities = np.exp(log_density(params, z[:, None], np.array(h[:-1])))
    densities[0] = 1
    predicted = [np.linalg.solve(np.eye(model.regimes) - moves.T + 1, np.ones(model.regimes))]
    terms, filtered = [], []
    for density in densities:
        terms.append(np.log(predicted[-1] @ density))
        filtered.append(predicted[-1] * density / np.exp(terms[-1]))
        predicted.append(filtered[-1] @ moves)
    return np.array(terms), np.array(h), np.array(predicted), np.array(filtered), moves


@run.register
def _(model: vc.MSGARCH, params, r):
    terms, h, predicted, *_ = hamilton(model, params, r)
    return terms, (h * predicted).sum(axis=1)


def loglik(model, params, r, decay=1.0):
    terms, _ = run(model, dict(params), np.asarray(r))
    return terms @ decay ** np.arange(len(r))[::-1]


def arch_regression(z, lags):
    """Y and Z of the linear estimator."""
    y = z**2
    columns = [y[lags - i : len(y) - i] for i in range(1, lags + 1)]
    return y[lags:], np.column_stack([np.ones(len(y) - lags), *columns])
