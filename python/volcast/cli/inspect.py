"""volcast inspect"""

import logging

import pandas as pd

from volcast.cli.options import Json, Seed, with_option_groups
from volcast.cli.output import note_unused_seed, print_json, records
from volcast.cli.reading import describe_rows
from volcast.cli.source import Source
from volcast.common.summary import Grid, Summary, number
from volcast.data.frequency import frequency_of
from volcast.data.inputs import show_label
from volcast.data.quality import describe_problems, price_problems

_MOST_SHOWN = 20


def _assets(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, column in table.items():
        present = column.dropna()
        rows.append(
            [len(present), present.index[0], present.iloc[0], present.index[-1], present.iloc[-1]]
        )
    columns = ["values", "from", "first", "to", "last"]
    return pd.DataFrame(rows, table.columns.rename("asset"), columns)


@with_option_groups
def inspect(source: Source, json: Json = False, seed: Seed = None) -> None:
    """Show how a file is understood, and how to change that.

    Examples:
        volcast inspect prices.csv
    """
    note_unused_seed(seed)
    log = logging.getLogger("volcast")
    was, log.disabled = log.disabled, True  # its notes are the result here
    try:
        table = source.read()
    finally:
        log.disabled = was
    reading, notes = table.attrs["reading"], table.attrs.get("notes", [])
    table = source.named(table)
    assets = _assets(table)
    problems = price_problems(table).iloc[: 0 if source.returns else None]
    if json:
        facts = {"rows": len(table), "frequency": frequency_of(table.index).adjective}
        print_json(
            reading | facts | {"assets": assets, "notes": notes, "problems": records(problems)}
        )
        return
    whose = f"by column {reading['asset_column']!r}" if reading["asset_column"] else "by column"
    understood = {
        "Rows": describe_rows(table),
        "Dates": f"{reading['dates'] or 'none found'} (--date-column, --date-format, --dayfirst)",
        "Assets": f"{table.shape[1]:,}, {whose} (--asset-column, --column)",
        "Returns" if source.returns else "Prices": f"{reading['columns']} (--column, --returns)",
    }
    rows = [
        [
            str(asset),
            f"{count:,}",
            show_label(start),
            number(first, 6),
            show_label(end),
            number(last, 6),
        ]
        for asset, count, start, first, end, last in assets[:_MOST_SHOWN].itertuples()
    ]
    chosen = [f"Note: {text}." for text in notes] or ["No row or column was skipped."]
    faults = [f"Problem: {text}." for text in describe_problems(problems)]
    print(
        Summary(
            "The example" if source.file is None else str(source.file),
            understood,
            Grid("", ["asset", *assets.columns], rows),
            *chosen,
            *(
                faults
                or ["No likely split, stale run or long gap was found."] * (not source.returns)
            ),
            "If it was misread, see also --repeats, --decimal, --encoding and --sheet.",
        )
    )
