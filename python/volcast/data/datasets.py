"""The example data that ships with volcast."""

from importlib import resources

import pandas as pd


def euro_rates() -> pd.DataFrame:
    """Daily euro reference rates since 1999: USD, JPY, GBP, CHF, CAD and SEK per euro.

    Source: European Central Bank, euro foreign exchange reference rates.
    """
    with resources.files("volcast.data").joinpath("euro_rates.csv").open("rb") as file:
        return pd.read_csv(file, index_col="date", parse_dates=True)
