import pytest

import volcast as vc


@pytest.fixture(scope="session")
def nss(reference_data):
    """Ten Dow stocks' returns and realized covariances."""
    returns = vc.read_table(reference_data / "nss10_returns_close_to_close.csv")
    return returns, vc.read_realized_covariance(reference_data / "nss10_realized_covariance.csv")


@pytest.fixture(scope="session")
def rates(euro):
    return euro[:403]


@pytest.fixture(scope="session")
def smoothed(rates):
    """A stand-in for realized covariances: trailing averages of outer products."""
    products = rates.to_numpy()[:, :, None] * rates.to_numpy()[:, None, :]
    return (products + products.mean(axis=0) / 5).cumsum(axis=0) * 0.01 + products
