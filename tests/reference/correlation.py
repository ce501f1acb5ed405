import numpy as np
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
