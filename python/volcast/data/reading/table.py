"""From cells to labelled numbers."""

from functools import cached_property

import numpy as np
import pandas as pd

from volcast.common.arguments import check_cells
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import check_dates, show_label
from volcast.data.reading import vocabulary as words
from volcast.data.reading.behaviour import negatives_are_midpoints
from volcast.data.reading.cells import Cells, numbers_in
from volcast.data.reading.fields import BAR, Fields, find_fields
from volcast.data.reading.labels import Labels, find_labels
from volcast.data.reading.layout import Sheet, check_width
from volcast.data.reading.options import Options
from volcast.data.reading.tickers import find_tickers

_SAMPLE_ROWS = 1000


class Table:
    """A sheet's roles, settled once; its columns are converted only when they are chosen.

    `tickers` has each row's asset in a long file, and `ticker` the name of a lone one.
    """

    def __init__(self, sheet: Sheet, options: Options, notes: list[str]) -> None:
        self.cells, self.notes = Cells(sheet), notes
        blocks = find_labels(self.cells, options)
        self.dates = blocks[0].source
        self.tickers: pd.Series | None = None
        self.ticker = self.ticker_column = ""
        if len(blocks) == 1 and (
            found := find_tickers(self.cells, blocks[0].index, options.asset_column, notes)
        ):
            self.ticker_column = self.cells.name(found[0])
            if found[1].nunique() > 1:
                self.tickers = found[1]
            else:
                self.ticker = found[1].iloc[0]
        if not self.cells.values:
            raise InputError("the file has no column of numbers")
        self._blocks = [self._without_repeats(block, options.repeats) for block in blocks]

    def _without_repeats(self, block: Labels, repeats: str) -> Labels:
        if block.index.is_unique:
            return block
        keys = pd.DataFrame({"label": block.index}, block.lines)
        if self.tickers is not None:
            keys["ticker"] = self.tickers
        if not keys.duplicated().any():
            return block
        own = [i for i in self.cells.values if i in (block.columns or [i])]
        same = keys.join(self.cells.rows[own]).duplicated()
        differing = keys[~same].duplicated(keep="last" if repeats == "last" else "first")
        if differing.any() and repeats == "error":
            line = differing.index[differing.to_numpy()][0]
            label, *ticker = keys.loc[[line]].astype(object).iloc[0]
            whose = "".join(f" for {name!r}" for name in ticker)
            raise InputError(
                f"line {line}: {show_label(label)} is repeated{whose} with other values; give "
                'repeats="first" or "last" (--repeats), or name the column of assets with '
                "asset_column (--asset-column)"
            )
        if same.any():
            self.notes.append(f"rows that repeat an earlier one are dropped: {same.sum():,}")
        if differing.any():
            self.notes.append(
                f"of a repeated date the {repeats} row is kept: {differing.sum():,} dropped"
            )
        kept = ~(same | differing.reindex(same.index, fill_value=False)).to_numpy(bool)
        return Labels(block.index[kept], block.lines[kept], block.source, block.columns)

    def _block_of(self, column: int) -> Labels:
        return next((b for b in self._blocks if column in (b.columns or ())), self._blocks[0])

    @cached_property
    def _sample_lines(self) -> dict[int, pd.Index]:
        """The first rows of one asset, oldest first, for each block."""
        found = {}
        for block in self._blocks:
            index, lines = block.index, block.lines
            if self.tickers is not None:
                own = (self.tickers[lines] == self.tickers.mode().iloc[0]).to_numpy(bool)
                index, lines = index[own], lines[own]
            found[id(block)] = lines[:_SAMPLE_ROWS][index[:_SAMPLE_ROWS].argsort()]
        return found

    def _sample(self, i: int) -> Floats:
        column = self.cells.rows[i].loc[self._sample_lines[id(self._block_of(i))]]
        return numbers_in(self.cells.sheet, column, "", lenient=True).to_numpy()

    @cached_property
    def fields(self) -> dict[str, Fields]:
        return find_fields(self.cells, self._sample, self.tickers is not None, self.notes)

    def prices(self, columns: dict[int, str]) -> pd.DataFrame:
        """These columns, with the vendors' codes among their prices understood."""
        frame = self.frame(columns)
        if not (frame <= 0).any(axis=None):
            return frame
        signed = all(self.cells.keys[i] in words.SIGNED_PRICES for i in columns)
        for name, column in frame.items():
            if (column < 0).any() and (signed or negatives_are_midpoints(column.to_numpy())):
                frame[name] = column.abs()
                self.notes.append(
                    f"negative prices of {name!r} are taken as bid-ask midpoints, as CRSP marks "
                    f"them: {(column < 0).sum():,}"
                )
        idle = frame == 0
        if not signed:  # a zero is a code only if the day's whole bar is zero or blank
            owners, names = self.cells.sheet.owners, self.cells.sheet.names
            highs = {
                j: name
                for i, name in columns.items()
                for j in self.cells.values
                if owners[j] == owners[i] and words.bar_field(names[j]) == "high"
            }
            idle &= ~(self.frame(highs) > 0) if len(highs) == len(columns) else False
        if count := int(idle.to_numpy().sum()):
            self.notes.append(f"prices of zero are taken as days without trading: {count:,}")
        return frame.mask(idle)

    def bars(self) -> dict[str, pd.DataFrame]:
        """A table for each of open, high, low and close, on the adjusted close's scale."""
        for name, fields in self.fields.items():
            if absent := [side for side in BAR if side not in fields]:
                raise InputError(
                    f"the file has no {absent[0]} for {name!r}; read_prices takes closes alone"
                )
        price = self.prices({fields["price"]: name for name, fields in self.fields.items()})
        raw = {
            side: self.frame({own[side]: name for name, own in self.fields.items()}) for side in BAR
        }
        factor = price / raw["close"].abs()
        return {side: raw[side] * factor for side in BAR[:3]} | {"close": price}

    def frame(self, columns: dict[int, str]) -> pd.DataFrame:
        """Oldest first, and wide."""
        if len(set(columns.values())) < len(columns):
            names = pd.Index(columns.values())
            raise InputError(f"more than one column is called {names[names.duplicated()][0]!r}")
        parts = [
            self._part(block, own)
            for block in self._blocks
            if (own := {i: name for i, name in columns.items() if self._block_of(i) is block})
        ]
        if len(parts) == 1:
            return parts[0]
        return pd.concat(parts, axis=1, sort=True).loc[:, list(columns.values())]

    def _part(self, block: Labels, columns: dict[int, str]) -> pd.DataFrame:
        rows = self.cells.rows
        rows = rows if len(block.lines) == len(rows) else rows.loc[block.lines]
        data = [
            numbers_in(self.cells.sheet, rows[i], name).to_numpy() for i, name in columns.items()
        ]
        frame = pd.DataFrame(np.array(data).T, block.index, list(columns.values()))
        if self.tickers is not None:
            return _widen(frame, self.tickers[block.lines])
        if len(frame) > 1 and frame.index.is_monotonic_decreasing:
            frame = frame.iloc[::-1]
        check_dates(frame.index)
        return frame


def _widen(frame: pd.DataFrame, tickers: pd.Series) -> pd.DataFrame:
    undated = isinstance(frame.index, pd.RangeIndex)
    rows = tickers.groupby(tickers).cumcount() if undated else frame.index
    check_width(assets := tickers.nunique(), "assets")
    check_cells("the table", assets * rows.nunique() * frame.shape[1])
    frame.index = pd.MultiIndex.from_arrays(
        [rows, tickers.to_numpy()], names=[frame.index.name, None]
    )
    parts = {name: frame[name].unstack()[tickers.unique()] for name in frame.columns}
    several = len(parts) > 1
    wide: pd.DataFrame = pd.concat(
        [part.add_suffix(f" {name}" * several) for name, part in parts.items()], axis=1
    )
    return wide
