"""python fuzz_reader.py [COUNT [SEED]]: damage files at random; only InputError may result."""

import io
import logging
import random
import sys
import traceback
import warnings
from contextlib import suppress

import pandas as pd

import volcast as vc

JUNK = [*',;\t "\n.-/:e0', "NA", "1e999", "date", "Year", "20240230", "-1", "12:00", "\x00", "é"]


def samples() -> list[bytes]:
    wide = vc.datasets.euro_rates().iloc[-30:, :2]
    usd, index = wide["USD"], pd.DatetimeIndex(wide.index)
    bars = pd.DataFrame({"open": usd.shift(), "high": usd + 0.02, "low": usd - 0.02, "close": usd})
    parts = pd.DataFrame({"year": index.year, "month": index.month, "day": index.day}, index)
    texts = [
        wide.to_csv(),
        wide.to_string(),
        wide.melt(var_name="ticker", value_name="price", ignore_index=False).to_csv(
            sep=";", decimal=","
        ),
        pd.concat([wide[["USD"]][1:].reset_index(), wide[["JPY"]].reset_index()], axis=1).to_csv(),
        parts.join(usd).to_csv(index=False),
        bars.assign(time=93000).to_csv(date_format="%d%m%y"),
        bars.to_csv(header=False, date_format="%Y%m%d"),
        bars.reset_index().to_json(orient="records", date_format="iso"),
    ]
    return [text.encode() for text in texts]


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(min(len(content), rng.choice([60, 10_000])) + 1)
        patch = rng.choice([b"", rng.choice(JUNK).encode(), content[at - 40 : at]])
        content = content[:at] + patch + content[at + rng.choice([0, 0, 1, 3, 12, 900]) :]
    return content


def main(count: int = 20_000, seed: int = 0) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    rng, originals, crashes = random.Random(seed), samples(), {}
    for _ in range(count):
        content = damaged(rng.choice(originals), rng)
        try:
            with suppress(vc.InputError):
                rng.choice([vc.read_prices, vc.read_table, vc.read_bars])(io.BytesIO(content))
        except Exception as error:
            own = [f for f in traceback.extract_tb(error.__traceback__) if "volcast" in f.filename]
            crashes[f"{own[-1].name}, line {own[-1].lineno}"] = (
                f"{error!r:.150} on {content!r:.150}"
            )
    print(*map(": ".join, crashes.items()), f"{len(crashes)} kinds of crash", sep="\n")
    sys.exit(bool(crashes))


main(*map(int, sys.argv[1:]))
