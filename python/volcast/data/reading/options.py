"""What a caller can tell the reader."""

from dataclasses import dataclass

from volcast.common.arguments import check_choice, check_flag
from volcast.common.errors import InputError


@dataclass(frozen=True)
class Options:
    """See `volcast.read_prices`."""

    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    date_column: str | None = None
    date_format: str | None = None
    asset_column: str | None = None
    repeats: str = "error"

    def __post_init__(self) -> None:
        check_flag("dayfirst", self.dayfirst or False)
        check_choice("repeats", self.repeats, ("error", "first", "last"))
        if self.date_format is not None and "%" not in str(self.date_format):
            raise InputError(f"date_format is one such as '%d/%m/%Y', not {self.date_format!r}")
        if self.date_format is not None and self.dayfirst is not None:
            raise InputError("date_format settles the order, so dayfirst would have no effect")
