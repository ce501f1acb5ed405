"""Parquet, Feather and Stata files, and the binary formats that are only recognised."""

import io
import re

import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading.layout import check_width
from volcast.data.reading.source import check_size, parsing

_STATA = rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00"
_ARROW_STREAM = b"\xff\xff\xff\xff"
_UNREAD = {
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; export it as CSV with writetable or writematrix",
    rb"\x89HDF\r\n": "an HDF5 file; export the table as CSV or Parquet",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code; save it with to_parquet",
    rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]": "an R data file; export it with write.csv",
    rb"SQLite format 3\x00": "an SQLite database; export the table as CSV",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file; export it as CSV",
    rb"\$FL[23]@": "an SPSS file; export it as CSV",
    rb"\x93NUMPY": "a NumPy file; save it as CSV, or pass the array itself",
    rb"%PDF-": "a PDF document; get the data as CSV or as a workbook",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it first",
}


def read_binary(content: bytes) -> pd.DataFrame | None:
    """None if the content has no known signature."""
    for mark, what in _UNREAD.items():
        if re.match(mark, content):
            raise InputError(f"the file is {what}")
    if re.match(_STATA, content):
        with parsing("Stata file"):
            return pd.read_stata(io.BytesIO(content))
    if content.startswith(b"PAR1"):
        return _read_arrow(content, "Parquet")
    if content.startswith((b"ARROW1", b"FEA1", _ARROW_STREAM)):
        return _read_arrow(content, "Feather")
    return None


def _read_arrow(content: bytes, name: str) -> pd.DataFrame:
    try:
        import pyarrow as pa
        from pyarrow import feather, parquet
    except ImportError:
        raise InputError(f"reading {name} needs pyarrow, the extra called parquet") from None
    with parsing(f"{name} file"):
        source = pa.BufferReader(content)
        if name == "Parquet":
            file = parquet.ParquetFile(source)
            schema, batches = file.schema_arrow, file.iter_batches()
        elif content.startswith(b"ARROW1"):
            file = pa.ipc.open_file(source)
            schema, batches = file.schema, map(file.get_batch, range(file.num_record_batches))
        elif content.startswith(_ARROW_STREAM):
            batches = pa.ipc.open_stream(source)
            schema = batches.schema
        else:
            table = feather.read_table(source)
            schema, batches = table.schema, table.to_batches()
        check_width(len(schema) - 1)  # one may be the index
        kept, size = [], 0
        for batch in batches:
            batch.validate(full=True)  # damaged offsets would crash the conversion
            check_size(size := size + batch.nbytes, "the unpacked data")
            kept.append(batch)
        frame: pd.DataFrame = pa.Table.from_batches(kept, schema).to_pandas()
    return frame
