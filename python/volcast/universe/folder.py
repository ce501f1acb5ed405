"""The output folder: a manifest, and two Parquet files for each finished series.

Every file is written whole or not at all, and a series' scores come last, so a run can be killed at
any point. Each file names its run and its series, so that no results can be mixed up.
"""

import dataclasses
import errno
import hashlib
import importlib.util
import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.files import PathLike, atomic_write
from volcast.common.result import Floats
from volcast.data.frequency import UNDATED, Frequency, frequency_of
from volcast.data.inputs import show_label
from volcast.universe.task import Losses, Scores, Task

_MANIFEST = "manifest.json"
_FORMAT, _VERSION = "volcast universe backtest", 1


class _DamagedError(Exception):
    """A file that cannot be trusted."""


def _digest(values: Floats) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(values, "<f8").tobytes()).hexdigest().encode()


@contextmanager
def locked(path: PathLike | None) -> Iterator[None]:
    """Waits for any other run on that folder. The system lifts the lock of one that is killed."""
    if path is None:
        yield
        return
    from filelock import FileLock, Timeout

    read_manifest(path)  # a folder of other things gets no lock file
    lock = FileLock(Path(path) / ".lock")
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            logging.getLogger("volcast").warning("waiting for another run to finish with %s", path)
            lock.acquire()
    except OSError as error:
        # Where nothing can be written nothing can be spoilt, and a finished run still opens.
        if error.errno not in (errno.EROFS, errno.EACCES) or os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    try:
        yield
    finally:
        lock.release()


def _described(value: Any) -> Any:
    """Options at their defaults are left out, so that a later release may add some."""
    if dataclasses.is_dataclass(value):
        options = ((f.name, getattr(value, f.name), f.default) for f in dataclasses.fields(value))
        changed = {name: _described(own) for name, own, default in options if own != default}
        return {"class": type(value).__name__} | changed
    if isinstance(value, tuple | list):
        return [_described(part) for part in value]
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float) else repr(value)


def _data_digest(values: Floats, index: pd.Index, names: pd.Index) -> str:
    digest = hashlib.sha256(json.dumps([list(map(str, index)), list(map(str, names))]).encode())
    for column in values.T:
        digest.update(np.where(np.isnan(column), np.nan, column).astype("<f8").tobytes())
    return digest.hexdigest()


def read_manifest(path: PathLike) -> dict[str, Any] | None:
    """None for a folder that is new or empty."""
    if importlib.util.find_spec("pyarrow") is None:
        raise InputError("an output folder needs pyarrow: install volcast's parquet extra")
    folder = Path(path)
    try:
        if not folder.exists() or all(file.name.startswith(".") for file in folder.iterdir()):
            return None
        manifest: dict[str, Any] = json.loads((folder / _MANIFEST).read_bytes())
        if manifest["format"] != _FORMAT or not isinstance(manifest["run"]["seed"], int):
            raise ValueError
        newer = manifest["version"] > _VERSION
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"{path} is neither an empty folder nor one with a backtest's {_MANIFEST}"
        ) from None
    if newer:
        raise InputError(f"{path} was written by a newer volcast, in format {manifest['version']}")
    return manifest


def planning_frequency(index: pd.Index, path: PathLike | None) -> Frequency:
    """The frequency that a run's defaults follow. A folder whose manifest names none was begun
    with the daily defaults whatever its dates, and can be resumed only with those."""
    manifest = None if path is None else read_manifest(path)
    return UNDATED if manifest and "frequency" not in manifest else frequency_of(index)


def was_begun_without(forecaster: str, path: PathLike | None) -> bool:
    manifest = None if path is None else read_manifest(path)
    return manifest is not None and forecaster not in dict(manifest["run"].get("forecasters", []))


@dataclass(frozen=True)
class Folder:
    path: Path
    task: Task
    index: pd.Index
    names: pd.Index
    fingerprint: bytes

    @classmethod
    def open(
        cls,
        path: PathLike,
        task: Task,
        values: Floats,
        index: pd.Index,
        names: pd.Index,
        measures: Floats | None = None,
    ) -> "Folder":
        plan = task.plan
        run = {
            "data": _data_digest(values, index, names),
            "forecasters": [[str(name), _described(entry)] for name, entry in plan.field.items()],
            **{
                name: _described(getattr(plan, name))
                for name in ("test_size", "horizons", "refit_every", "seed")
            },
            "kinds": list(task.kinds),
            "skip_gaps": task.skip_gaps,
        }
        if measures is not None:
            run["realized"] = _data_digest(measures, index, names)
        folder, manifest = Path(path).resolve(), read_manifest(path)
        begun = manifest["run"] if manifest else run
        if other := [key for key in run | begun if begun.get(key) != run.get(key)]:
            raise InputError(f"{path} holds a run with other {listing(other)}; choose a new folder")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if manifest is None:
                with atomic_write(folder / _MANIFEST) as file:
                    document = {
                        "format": _FORMAT,
                        "version": _VERSION,
                        "frequency": frequency_of(index).adjective,
                        "run": run,
                    }
                    file.write(json.dumps(document, indent=1).encode())
            for part in ("scores", "losses"):
                (folder / part).mkdir(exist_ok=True)
                for leftover in (folder / part).glob(".*.parquet.*.partial"):
                    leftover.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from None
        fingerprint = hashlib.sha256(json.dumps(run, sort_keys=True).encode()).hexdigest()
        return cls(folder, task, index, names, fingerprint.encode())

    def _file(self, part: str, position: int) -> Path:
        return self.path / part / f"{position:06}.parquet"

    def _write(self, part: str, position: int, values: Floats, **columns: Any) -> None:
        """A row for each cell of `values` but its first axis, which is the kind of loss."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        plan, shape = self.task.plan, values.shape[1:]
        labels: dict[str, Any] = {
            "series": str(self.names[position]),
            "horizon": np.reshape(plan.horizons, (-1,) + (1,) * (len(shape) - 1)),
            "forecaster": list(map(str, plan.field)),
        }
        cells = labels | dict(zip(self.task.kinds, values, strict=True)) | columns
        table = pa.table(
            {name: np.broadcast_to(cell, shape).ravel() for name, cell in cells.items()}
        )
        proof = {"run": self.fingerprint, "position": str(position), "digest": _digest(values)}
        with atomic_write(self._file(part, position)) as file:
            pq.write_table(
                table.replace_schema_metadata(proof),
                file,
                write_page_checksum=True,
            )

    def _read(self, part: str, position: int, *columns: str) -> tuple[Floats, dict[str, Any]]:
        """The losses, by kind and then as they were written, and those further columns."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        path, (_, horizons, forecasters) = self._file(part, position), self.task.shape
        shape = (horizons, *[self.task.plan.test_size] * (part == "losses"), forecasters)
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                metadata, table = file.schema_arrow.metadata or {}, file.read(use_threads=False)
            table.validate(full=True)
            if metadata.get(b"run") != self.fingerprint:
                raise _DamagedError(f"{path} belongs to another run")
            is_own = metadata.get(b"position", b"%d" % position) == b"%d" % position
            if not is_own or table["series"].unique().to_pylist() != [str(self.names[position])]:
                raise _DamagedError(f"{path} belongs to another series")
            values = np.reshape([table[kind].to_numpy() for kind in self.task.kinds], (-1, *shape))
            further = {name: table[name].to_numpy().reshape(shape) for name in columns}
            if metadata.get(b"digest", digest := _digest(values)) != digest:
                raise ValueError
        except (OSError, ValueError, LookupError, TypeError, pa.ArrowException):
            raise _DamagedError(f"{path} is missing or damaged") from None
        return values, further

    def put(self, position: int, scores: Scores, losses: Losses | None) -> None:
        if losses is not None:
            origins = np.array(list(map(show_label, self.index[losses.rows])))[:, None]
            self._write("losses", position, losses.values, origin=origins, row=losses.rows[:, None])
        self._write(
            "scores",
            position,
            scores.means,
            not_converged=scores.not_converged,
            failure=scores.reason,
        )

    def scores(self, position: int) -> Scores | None:
        """None if the series has still to be run."""
        if not self._file("scores", position).exists():
            return None
        try:
            means, columns = self._read("scores", position, "not_converged", "failure")
            if not (reason := columns["failure"][0, 0]):
                self._read("losses", position, "row")
        except _DamagedError as error:
            warn(f"{error}, so series {self.names[position]!r} is run again", DataWarning)
            return None
        return Scores(means, columns["not_converged"][0], reason)

    def __getitem__(self, position: int) -> Losses:
        try:
            values, columns = self._read("losses", position, "row")
        except _DamagedError as error:
            raise InputError(f"{error}; run backtest_many again to compute it") from None
        return Losses(values, columns["row"][0, :, 0])
