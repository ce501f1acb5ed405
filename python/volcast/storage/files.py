"""The envelope of a saved fit: JSON with a format version and a checksum."""

import hashlib
import json
from pathlib import Path
from typing import Any

from volcast.arima.fit import ARIMAFit
from volcast.common.errors import InputError
from volcast.common.files import PathLike, atomic_write
from volcast.correlation.fit import CorrelationFit
from volcast.data.reading.source import read_source
from volcast.storage.fits import KINDS
from volcast.volatility.fit import Fit

FORMAT = "volcast fit"
VERSION = 1


def _canonical(document: object) -> bytes:
    return json.dumps(document, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()


def _checksum(kind: object, fit: object) -> str:
    return hashlib.sha256(_canonical([kind, fit])).hexdigest()


def save(fit: Fit | ARIMAFit | CorrelationFit, path: PathLike) -> None:
    """Write a volatility, ARIMA or RDCC fit with its data. A failure leaves any old file whole.

    Args:
        fit: a `Fit`, an `ARIMAFit` or a `CorrelationFit`.
        path: the file to write.

    Raises:
        InputError: if `fit` is of another kind, or the file cannot be written.

    Examples:
        >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
        >>> fit = vc.GARCH().fit(r)
        >>> vc.save(fit, "fit.json")
        >>> vc.load("fit.json").params.equals(fit.params)
        True
    """
    for kind, (expected, encode, _) in KINDS.items():
        if isinstance(fit, expected):
            content = encode(fit)
            header = {"format": FORMAT, "version": VERSION, "kind": kind}
            document = header | {"sha256": _checksum(kind, content), "fit": content}
            with atomic_write(path) as file:
                file.write(json.dumps(document, allow_nan=False).encode() + b"\n")
            return
    raise InputError(f"only a volatility, ARIMA or RDCC fit can be saved, not {type(fit).__name__}")


def load(path: PathLike) -> Any:
    """Read a fit that `save` wrote. Nothing in the file is executed.

    Args:
        path: a file that `save` wrote.

    Returns:
        The fit, as it was saved.

    Raises:
        InputError: if the file is missing, damaged, too large or of a later format.
    """
    text = read_source(Path(path).absolute())
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(
            f"{path} is damaged, or is not a saved fit: it is not valid JSON"
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a fit saved by volcast")
    version, kind, content = (document.get(key) for key in ("version", "kind", "fit"))
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path} is in the newer format version {version}, and this volcast reads up to "
            f"version {VERSION}; upgrade volcast"
        )
    try:
        if version != VERSION:
            raise ValueError(f"its format version is {version!r}")
        if document.get("sha256") != _checksum(kind, content):
            raise ValueError("its checksum does not match")
        return KINDS[str(kind)][2](content)
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing or unknown") from None
    except (
        ValueError,
        TypeError,
        IndexError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(f"{path} is damaged: {error}") from None
