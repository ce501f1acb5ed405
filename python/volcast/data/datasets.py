"""The example data that ships with volcast."""

from pathlib import Path

import pandas as pd

EURO_RATES = Path(__file__).with_name("euro_rates.csv")


def euro_rates() -> pd.DataFrame:
    """Daily euro reference rates since 1999: USD, JPY, GBP, CHF, CAD and SEK per euro.

    Source: European Central Bank, euro foreign exchange reference rates.

    Returns:
        A table by date, with a column for each currency.
    """
    return pd.read_csv(EURO_RATES, index_col="date", parse_dates=True)
