from functools import singledispatch

import numpy as np
from scipy import stats

import volcast as vc


def lagged(params, name):
    return [value for key, value in params.items() if key.startswith(f"{name}[")]


def earlier_returns(model, r):
    default = [r.mean()] * getattr(model, "ar", 0)
    return list(getattr(model, "initial_returns", ())) or default


def presample(model, params, r, x):
    if not isinstance(model.initial_variance, str):
        return model.initial_variance
    columns = [np.ones(len(r))] * ("mu" in params)
    padded, lags = np.r_[earlier_returns(model, r), r], getattr(model, "ar", 0)
    columns += [padded[lags - i : -i] for i in range(1, lags + 1)]
    columns += [x[name] for name in getattr(model, "mean_regressors", ())]
    design = np.reshape(columns, (-1, len(r))).T
    z = r - design @ np.linalg.lstsq(design, r, rcond=None)[0]
    if model.initial_variance == "backcast":
        return np.average(z[:75] ** 2, weights=0.94 ** np.arange(len(z[:75])))
    is_plain = not any(name.startswith(("ar[", "ma[", "mean[", "in_mean")) for name in params)
    return np.mean((r - params.get("mu", 0.0) if is_plain else z) ** 2)


def past(coefficients, values, known, before):
    """sum_i coefficient_i value_{t-i}, where `known` values exist and the rest are `before`."""
    return sum(c * (values(-i) if i <= known else before) for i, c in enumerate(coefficients, 1))


@singledispatch
def recursion(model, params, start):
    """The next variance, from the residuals and variances so far and the regressors' term."""
    alphas, gammas, betas = (lagged(params, name) for name in ("alpha", "gamma", "beta"))
    return lambda z, h, shift: (
        params["omega"]
        + shift
        + past(alphas, lambda i: z[i] ** 2, len(z), start)
        + past(gammas, lambda i: min(z[i], 0) ** 2, len(z), start / 2)
        + past(betas, lambda i: h[i], len(z), start)
    )


@recursion.register
def _(model: vc.EGARCH, params, start):
    alphas, gammas, betas = (lagged(params, name) for name in ("alpha", "gamma", "beta"))
    return lambda z, h, shift: np.exp(
        params["omega"]
        + shift
        + past(alphas, lambda i: abs(z[i]) / h[i] ** 0.5 - (2 / np.pi) ** 0.5, len(z), 0)
        + past(gammas, lambda i: z[i] / h[i] ** 0.5, len(z), 0)
        + past(betas, lambda i: np.log(h[i]), len(z), np.log(start))
    )


@recursion.register
def _(model: vc.APARCH, params, start):
    delta = params.get("delta", 1.0)

    def step(z, h, shift):
        size = abs(z[-1]) - params["gamma[1]"] * z[-1] if z else start**0.5
        level = (h[-1] if h else start) ** (delta / 2)
        terms = params["alpha[1]"] * size**delta + params["beta[1]"] * level
        return (params["omega"] + shift + terms) ** (2 / delta)

    return step


@recursion.register
def _(model: vc.RiskMetrics, params, start):
    return lambda z, h, _: model.decay * h[-1] + (1 - model.decay) * z[-1] ** 2 if z else start


@recursion.register
def _(model: vc.MovingAverage, params, start):
    return lambda z, h, _: start + sum(v**2 - start for v in z[-model.window :]) / model.window


def figarch_weights(params, truncation):
    phi, d, beta = params["phi"], params["d"], params["beta"]
    delta, weights = d, [phi - beta + d]
    for i in range(2, truncation + 1):
        previous, delta = delta, delta * (i - 1 - d) / i
        weights.append(beta * weights[-1] + delta - phi * previous)
    return np.array(weights)


@recursion.register
def _(model: vc.FIGARCH, params, start):
    weights = figarch_weights(params, model.truncation)
    constant = params["omega"] / (1 - params["beta"]) + weights.sum() * start
    return lambda z, h, _: (
        constant + weights[: len(z)] @ (np.square(z[::-1][: len(weights)]) - start)
    )


@recursion.register
def _(model: vc.ComponentGARCH, params, start):
    omega, alpha, beta, rho, phi = (params[k] for k in ("omega", "alpha", "beta", "rho", "phi"))
    q = [start]

    def step(z, h, shift):
        square, last = (z[-1] ** 2, h[-1]) if z else (start, start)
        q.append(omega + shift + rho * q[-1] + phi * (square - last))
        return q[-1] + alpha * (square - q[-2]) + beta * (last - q[-2])

    return step


@recursion.register
def _(model: vc.MF2GARCH, params, start):
    alpha, gamma, beta = (params[k] for k in ("alpha", "gamma", "beta"))
    g, tau, errors = [1.0], [start], [start] * model.window

    def step(z, h, shift):
        if z:
            errors.append(z[-1] ** 2 / g[-1])
            news = (alpha + gamma * (z[-1] < 0)) * z[-1] ** 2 / tau[-1]
            g.append(1 - alpha - gamma / 2 - beta + news + beta * g[-1])
        recent = params["lambda_1"] * np.mean(errors[-model.window :])
        tau.append(params["lambda_0"] + shift + recent + params["lambda_2"] * tau[-1])
        return g[-1] * tau[-1]

    return step


@recursion.register
def _(model: vc.BetaTEGARCH, params, start):
    phi, kappa = (np.array(lagged(params, k) or [params[k]]) for k in ("phi", "kappa"))
    nu, levels = params["nu"], np.zeros(model.components)
    if model.initial_variance != "sample":
        levels[0] = np.log(start * (nu - 2) / nu) / 2 - params["omega"]

    def step(z, h, shift):
        if z:
            square = z[-1] ** 2 / (h[-1] * (nu - 2) / nu)
            u = (nu + 1) * square / (nu + square) - 1
            levels[:] = phi * levels + kappa * u
            levels[-1] += params["kappa_star"] * np.sign(-z[-1]) * (u + 1)
        return np.exp(2 * (params["omega"] + shift + levels.sum())) * nu / (nu - 2)

    return step


def log_density(dist, params, z, h):
    e, nu = z / np.sqrt(h), params.get("nu")
    if dist == "normal":
        unit = stats.norm.logpdf(e)
    elif dist == "ged":
        unit = stats.gennorm.logpdf(e, nu, scale=1 / stats.gennorm.std(nu))
    else:  # Hansen (1994), equations 10 to 13. With no skew it is Student's t.
        t, skew = stats.t(nu, scale=np.sqrt((nu - 2) / nu)), params.get("skew", 0.0)
        a = 4 * skew * t.pdf(0) * (nu - 2) / (nu - 1)
        b = np.sqrt(1 + 3 * skew**2 - a**2)
        unit = np.log(b) + t.logpdf((b * e + a) / (1 + skew * np.sign(b * e + a)))
    return unit - np.log(h) / 2


@singledispatch
def run(model, params, r, x=None):
    """Each observation's log-likelihood, and the variances h_1 .. h_{T+1}. `x` maps names to
    arrays, whose last value is repeated for day T + 1."""
    step = recursion(model, params, presample(model, params, r, x))
    premium = {"variance": float, "volatility": np.sqrt, "log_variance": np.log, None: float}
    g = premium[getattr(model, "in_mean", None)]
    shifts = {
        part: sum(
            (params.get(f"{part}[{k}]", 0) * v for k, v in (x or {}).items()), np.zeros(len(r))
        )
        for part in ("mean", "variance")
    }
    ar, ma = lagged(params, "ar"), lagged(params, "ma")
    returns, z, h = earlier_returns(model, r), [], []
    for t, value in enumerate(r):
        h.append(step(z, h, shifts["variance"][t]))
        mean = params.get("mu", 0.0) + shifts["mean"][t] + params.get("in_mean", 0.0) * g(h[-1])
        mean += past(ar, returns.__getitem__, len(ar), 0) + past(ma, z.__getitem__, t, 0)
        z.append(value - mean)
        returns.append(value)
    terms = log_density(getattr(model, "dist", "normal"), params, np.array(z), np.array(h))
    return terms, np.array([*h, step(z, h, shifts["variance"][-1])])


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
    densities = np.exp(log_density(model.dist, params, z[:, None], np.array(h[:-1])))
    densities[0] = 1
    predicted = [np.linalg.solve(np.eye(model.regimes) - moves.T + 1, np.ones(model.regimes))]
    terms, filtered = [], []
    for density in densities:
        terms.append(np.log(predicted[-1] @ density))
        filtered.append(predicted[-1] * density / np.exp(terms[-1]))
        predicted.append(filtered[-1] @ moves)
    return np.array(terms), np.array(h), np.array(predicted), np.array(filtered), moves


@run.register
def _(model: vc.MSGARCH, params, r, x=None):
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
