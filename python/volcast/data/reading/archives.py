"""The one data file inside a compressed file or an archive."""

import importlib
import io
import re
import zipfile
from pathlib import PurePosixPath
from typing import Any

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.reading.source import check_size, parsing

_STREAMS = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "lzma": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}
_PAPERWORK = re.compile(
    r"(?i)(read_?me|licen[cs]e|copying|notice|disclaimer)\b.*|.*\.(md|pdf|docx?|md5|sha\d+)"
)
_LITTER = re.compile(r"(?i)\..*|~\$.*|thumbs\.db|desktop\.ini")
_MOST_LAYERS = 4


def unpack(content: bytes, notes: list[str]) -> bytes:
    """What is not packed comes back as it is, and so does a workbook."""
    for _ in range(_MOST_LAYERS + 1):
        if codec := next((c for c, mark in _STREAMS.items() if re.match(mark, content)), None):
            with parsing("compressed file"), _open_stream(codec, content) as stream:
                content = _read_all(stream)
        elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with parsing("zip file or workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
                if any(member.flag_bits & 1 for member in archive.infolist()):
                    raise InputError("the zip file has a password; unpack it first")
                if _WORKBOOK_PARTS & set(archive.namelist()):
                    _measure(archive)
                    return content
                content = _from_zip(archive, notes)
        elif content[257:263] in (b"ustar\x00", b"ustar ") and 0 in content[:257]:
            content = _from_tar(content, notes)
        elif content:
            return content
        else:
            raise InputError("the file is empty once unpacked")
    raise InputError(f"the file is packed more than {_MOST_LAYERS} times over; unpack it first")


def _open_stream(codec: str, content: bytes) -> Any:
    try:
        module = importlib.import_module("compression.zstd" if codec == "zstd" else codec)
    except ImportError:
        if codec != "zstd":
            raise InputError(f"this Python has no {codec} module; unpack the file first") from None
    else:
        return module.open(io.BytesIO(content))
    try:
        import pyarrow as pa
    except ImportError:
        raise InputError(
            "reading Zstandard needs Python 3.14 or pyarrow, the extra called parquet"
        ) from None
    return pa.CompressedInputStream(pa.BufferReader(content), "zstd")


def _read_all(stream: Any) -> bytes:
    unpacked = io.BytesIO()
    while part := stream.read(2**20):
        check_size(unpacked.tell() + len(part), "the unpacked data")
        unpacked.write(part)
    return unpacked.getvalue()


def _measure(archive: zipfile.ZipFile) -> None:
    """By unpacking, since the sizes that an archive declares may be wrong."""
    size = 0
    for member in archive.infolist():
        with archive.open(member) as stream:
            while part := stream.read(2**20):
                check_size(size := size + len(part), "the unpacked workbook")


def _data_file(names: list[str], notes: list[str]) -> str:
    files = [name for name in names if not _LITTER.fullmatch(PurePosixPath(name).name)]
    data = [name for name in files if not _PAPERWORK.fullmatch(PurePosixPath(name).name)] or files
    if not data:
        raise InputError("the archive holds no file")
    if len(data) > 1:
        raise InputError(
            f"the archive holds several files, {listing(map(repr, data))}; unpack it and give one"
        )
    if len(files) > 1:
        notes.append(f"reading {data[0]!r} from the archive")
    return data[0]


def _from_zip(archive: zipfile.ZipFile, notes: list[str]) -> bytes:
    name = _data_file([m.filename for m in archive.infolist() if not m.is_dir()], notes)
    try:
        with archive.open(name) as stream:
            return _read_all(stream)
    except NotImplementedError:
        raise InputError("Python lacks the zip file's kind of packing; unpack it first") from None


def _from_tar(content: bytes, notes: list[str]) -> bytes:
    import tarfile

    with parsing("tar file"), tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        name = _data_file([member.name for member in archive if member.isfile()], notes)
        return _read_all(archive.extractfile(name))
