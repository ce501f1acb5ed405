"""Writing files whole or not at all, and never over an input."""

import contextlib
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from volcast.common.errors import InputError

PathLike = str | os.PathLike[str]


def _status(file: PathLike | int) -> os.stat_result | None:
    try:
        return os.stat(file)  # noqa: PTH116, for it takes descriptors too
    except (OSError, ValueError):
        return None


def _is_same(first: PathLike | int, second: PathLike | int) -> bool:
    """By any name or link."""
    one, other = _status(first), _status(second)
    return one is not None and other is not None and os.path.samestat(one, other)


def refuse_overwriting(inputs: Iterable[PathLike | int], outputs: Iterable[PathLike]) -> None:
    """No output may be one of the inputs, which may be descriptors, or another output."""
    inputs, written = list(inputs), list[PathLike]()
    for output in outputs:
        if (status := _status(output)) and not stat.S_ISREG(status.st_mode):
            continue
        if any(_is_same(output, source) for source in inputs):
            raise InputError(f"{output} is an input file, and would be overwritten")
        if any(os.path.realpath(output) == os.path.realpath(other) for other in written):
            raise InputError(f"{output} is named for two outputs")
        written.append(output)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Write beside `path`, and move the result into place only once it is complete.

    It keeps an old file's permissions, and follows a symbolic link. A device, a pipe or this
    process's own output cannot be replaced, and is written straight.
    """
    old = _status(path)
    if old and stat.S_ISDIR(old.st_mode):
        raise InputError(f"cannot write {path}: it is a folder, not a regular file")
    stream = next((number for number in (1, 2) if _is_same(path, number)), None)
    try:
        if stream is not None:
            sys.stdout.flush()
            with os.fdopen(os.dup(stream), "wb") as file:
                yield file
        elif old and not stat.S_ISREG(old.st_mode):
            with Path(path).open("wb") as file:
                yield file
        else:
            with _replacing(Path(os.path.realpath(path)), old) as file:
                yield file
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def _replacing(target: Path, old: os.stat_result | None) -> Iterator[BinaryIO]:
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    mode = 0o600 if old else 0o666  # so a private file's successor is never open to others
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old:
            with contextlib.suppress(OSError, AttributeError):  # it takes the right to do so
                os.chown(partial, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
            partial.chmod(stat.S_IMODE(old.st_mode))
        partial.replace(target)
    finally:
        if partial.exists():
            partial.unlink()
