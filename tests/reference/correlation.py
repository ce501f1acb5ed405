import numpy as np
from scipy import stats
from scipy.linalg import sqrtm


def unit_diagonal(matrix):
    scale = np.diagonal(matrix, axis1=-2, axis2=-1) ** -0.5
    return matrix * scale[..., :, None] * scale[..., None, :]


def correlations(e, a, b, realized=None, equicorrelation=False, ahead=0):
    """C_1 .. C_{T + ahead}, from the rotated recursion. a and b have one entry per asset."""
    size = e.shape[1]
    root = sqrtm(e.T @ e / len(e))
    drivers = e[:, :, None] * e[:, None, :] if realized is None else unit_diagonal(realized)
    rotation = np.linalg.inv(sqrtm(drivers.mean(axis=0)))
    shock, memory = np.diag(np.sqrt(a)), np.diag(np.sqrt(b))
    g, path = np.eye(size), []
    for t in range(len(e) + ahead):
        c = unit_diagonal(root @ g @ root)
        if equicorrelation:
            rho = (c.sum() - size) / (size * (size - 1))
            c = (1 - rho) * np.eye(size) + rho
        path.append(c)
        x = rotation @ drivers[t] @ rotation if t < len(e) else g
        g = np.diag(1 - a - b) + shock @ x @ shock + memory @ g @ memory
    return np.array(path)


def loglik_terms(e, path):
    forms = np.einsum("ti,tij,tj->t", e, np.linalg.inv(path[: len(e)]), e)
    return -0.5 * (np.linalg.slogdet(path[: len(e)])[1] + forms - (e**2).sum(axis=1))


def scalar_correlations(e, a, b, g=0.0, target=None):
    """C_1 .. C_{T+1} of Cappiello, Engle and Sheppard's recursion, which is not rotated."""
    falls = np.minimum(e, 0)
    q = mean = e.T @ e / len(e) if target is None else target
    intercept, path = (1 - a - b) * mean - g * falls.T @ falls / len(e), [q]
    for today, fall in zip(e, falls, strict=True):
        path.append(q := intercept + a * np.outer(today, today) + g * np.outer(fall, fall) + b * q)
    return unit_diagonal(np.array(path))


def joint_log_densities(e, path, nu=None):
    """Less the independent normal's."""
    if nu is None:
        return loglik_terms(e, path)
    days = zip(e, path, strict=False)
    joint = [stats.multivariate_t.logpdf(x, shape=c * (nu - 2) / nu, df=nu) for x, c in days]
    return joint - stats.norm.logpdf(e).sum(axis=1)


def quadratic_inverse_shrinkage(e):
    """Ledoit and Wolf (2022), from the Stieltjes transform, at the sample's own diagonal."""
    (n, p), sample = e.shape, e.T @ e / len(e)
    values, vectors = np.linalg.eigh(sample)
    c, x = p / n, 1 / values[max(p - n, 0) :]
    h = min(c**2, c**-2) ** 0.35 / p**0.35
    theta = (x[:, None] / (x[:, None] * (1 - 1j * h) - x)).mean(axis=0)
    if p <= n:
        shrunk = 1 / (x * np.abs(1 - c + c * theta) ** 2)
    else:
        shrunk = np.r_[np.full(p - n, 1 / ((c - 1) * x.mean())), 1 / (x * np.abs(theta) ** 2)]
    scale = np.sqrt(np.diag(sample))
    return unit_diagonal(vectors * shrunk @ vectors.T) * np.outer(scale, scale)
