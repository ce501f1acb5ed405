"""The table in a JSON or JSON Lines document."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.reading import vocabulary as words
from volcast.data.reading.layout import cell_kind
from volcast.data.reading.source import parsing

# A bracket alone is not enough: a CSV header may be [Date],[Close].
_START = re.compile(r'\ufeff?\s*(\{\s*["}]|\[\s*([\[\]{"]|(null|NaN|-?[\d.]+)\s*[,\]]))')
_GAP = re.compile(r"[\s\ufeff\x1a\x1e]*")
_NAMES = ("columns", "column_names", "fields", "header", "headers")
_ROWS = ("data", "rows", "values", "items")
_DAY_IN_MS = 86_400_000

Found = tuple[str, pd.DataFrame]  # the keys that lead to a table, and the table


def is_json(text: str) -> bool:
    return _START.match(text) is not None


def read_json(text: str, notes: list[str]) -> pd.DataFrame:
    """pandas' reader has to be told the layout, and by default rounds numbers and guesses dates."""
    with parsing("JSON file"):
        documents = list(_documents(text))
        found = _find(documents[0] if len(documents) == 1 else documents)
    if found is None:
        raise InputError("found no table in the JSON file: no list of records, rows or columns")
    path, frame = found
    if path:
        notes.append(f"reading the table under {path!r}")
    return frame.rename(columns=lambda name: re.sub(r"^\d+[a-z]?\. ", "", str(name)))


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(object_pairs_hook=_object), 0
    while (gap := _GAP.match(text, at)) and gap.end() < len(text):
        document, at = decoder.raw_decode(text, gap.end())
        yield document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        keys = pd.Index([key for key, _ in pairs])
        raise InputError(f"the key {keys[keys.duplicated()][0]!r} is repeated in a JSON object")
    return result


def _is_flat(values: Any) -> bool:
    return not any(isinstance(value, list | dict) for value in values)


def _find(node: Any) -> Found | None:
    if not node or not isinstance(node, list | dict):
        return None
    if isinstance(node, list):
        return _in_list(node)
    if (frame := _split(node)) is not None or (frame := _keyed(node)) is not None:
        return "", frame
    tables = {
        key: found
        for key, child in node.items()
        if not (isinstance(child, list) and _is_flat(child)) and (found := _find(child))
    }
    longest = max((len(frame) for _, frame in tables.values()), default=0)
    if (frame := _parallel(node)) is not None and len(frame) >= longest:
        return "", frame
    return _choose(tables) if tables else None


def _in_list(items: list[Any]) -> Found | None:
    if _is_flat(items):
        return "", pd.DataFrame({"": items})
    if all(isinstance(item, list) for item in items):
        return "", _rows(items, None)
    if odd := [n for n, item in enumerate(items, 1) if not isinstance(item, dict)]:
        raise InputError(f"item {odd[0]} of the JSON list is not a record like the others")
    inner = _find(items[0])
    if inner and len(items) == 1:
        return inner
    if inner and any(cell_kind(str(cell)) == "date" for cell in inner[1].iloc[0]):
        return _by_asset(items) or ("", _records(items))
    return "", _records(items)


def _by_asset(items: list[dict[str, Any]]) -> Found | None:
    """For records that each hold a ticker and its history."""
    key = next((key for key in items[0] if words.header_key(key) in words.TICKER), None)
    if key is None:
        return None
    return "", _stack([(str(item.get(key)), found[1]) for item in items if (found := _find(item))])


def _records(items: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(items) if _is_flat(items[0].values()) else pd.json_normalize(items)


def _rows(rows: list[list[Any]], names: list[Any] | None) -> pd.DataFrame:
    if names is None and all(
        isinstance(cell, str) and cell_kind(cell) in ("text", "") for cell in rows[0]
    ):
        names, rows = rows[0], rows[1:]
    names = names or [""] * len(rows[0])
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise InputError(f"row {number} of the JSON has {len(row)} values, not {len(names)}")
    return pd.DataFrame(rows, columns=[" ".join(n[::-1]) if type(n) is list else n for n in names])


def _split(node: dict[str, Any]) -> pd.DataFrame | None:
    """Rows with their names beside them, as in pandas' orients "split" and "table"."""
    rows = next((node[key] for key in _ROWS if isinstance(node.get(key), list)), None)
    names = next((node[key] for key in _NAMES if isinstance(node.get(key), list)), None)
    if not rows:
        return None
    if isinstance(node.get("schema"), dict) and isinstance(rows[0], dict):
        frame = _records(rows)
        if node["schema"].get("primaryKey") == ["index"]:
            return frame.set_index("index").rename_axis(None)
        return frame
    if isinstance(rows[0], list) and (names or "index" in node):
        frame = _rows(rows, names and [n.get("name") if type(n) is dict else n for n in names])
    elif _is_flat(rows) and "index" in node:
        frame = pd.DataFrame({node.get("name") or "": rows})
    else:
        return None
    return frame.set_axis(_labels(node["index"])) if "index" in node else frame


def _label_rank(keys: Any) -> int:
    """2 for dates, 1 for what may be row numbers, and 0 for names."""
    sample = list(keys)[:20]
    if sample and all(re.fullmatch(r"-?\d+", key) for key in sample):
        return 1 + (max(map(len, sample)) >= 8)
    return 2 * (2 * sum(cell_kind(key) == "date" for key in sample) > len(sample))


def _labels(keys: list[Any]) -> pd.Index:
    if isinstance(keys[0], list):
        return pd.MultiIndex.from_arrays([_labels(list(k)) for k in zip(*keys, strict=True)])
    if not all(re.fullmatch(r"-?\d{1,19}", str(key)) for key in keys):
        texts: pd.Index = pd.Index(keys, name="date" if _label_rank(map(str, keys)) else "")
        return texts
    numbers: pd.Index = pd.Index(list(map(int, keys)))
    if len(keys) > 1 and all(n % _DAY_IN_MS == 0 and abs(n) < 9e12 for n in numbers):
        return pd.to_datetime(numbers, unit="ms").rename("date")  # size misleads near 1970
    return numbers


def _keyed(node: dict[str, Any]) -> pd.DataFrame | None:
    """Values under their rows' labels, as in pandas' orients "index" and "columns"."""
    outer, values = _label_rank(node), list(node.values())
    if _is_flat(values):
        return pd.DataFrame({"": values}, _labels(list(node))) if outer and values[1:] else None
    if not all(isinstance(value, dict) for value in values):
        return None
    inner = _label_rank(values[0])
    if outer == 2 or (outer and (outer, len(node)) > (inner, len(values[0]))):
        return _records(values).set_axis(_labels(list(node)))
    if inner and all(_is_flat(value.values()) for value in values):
        keys = list(dict.fromkeys(key for value in values for key in value))
        columns = {name: list(map(value.get, keys)) for name, value in node.items()}
        frame = pd.DataFrame(columns, _labels(keys))
        # Columns with different dates leave the union out of order.
        ragged = any(len(value) < len(keys) for value in values)
        return frame.sort_index() if ragged and re.match(r"\d{4}", keys[0]) else frame
    return None


def _lists(node: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for key, child in node.items():
        if isinstance(child, list) and len(child) == 1 and isinstance(child[0], dict):
            child = child[0]
        if isinstance(child, dict):
            yield from _lists(child)
        elif isinstance(child, list) and child and _is_flat(child):
            yield key, child


def _parallel(node: dict[str, Any]) -> pd.DataFrame | None:
    """A list for each column; some may lie deeper than the dates."""
    own = {k: len(v) for k, v in node.items() if isinstance(v, list) and v and _is_flat(v)}
    if not own:
        return None
    length = max(own.values())
    if short := [key for key, size in own.items() if length / 2 < size < length]:
        raise InputError(f"the JSON list {short[0]!r} has {own[short[0]]} values, not {length}")
    names, columns = zip(*((k, v) for k, v in _lists(node) if len(v) == length), strict=False)
    if not any(cell_kind(str(cell)) == "number" for column in columns for cell in column[-50:]):
        return None
    return pd.DataFrame(dict(enumerate(columns))).set_axis(list(names), axis=1)


def _choose(tables: dict[str, Found]) -> Found:
    """The one called prices; or all, if they are alike and so one to an asset; or the long one."""
    ranks = {k: rank for k in tables if (rank := words.price_rank(k.removesuffix("s"))) is not None}
    longest = max(len(frame) for _, frame in tables.values())
    keys = [key for key, (_, frame) in tables.items() if 2 * len(frame) > longest]
    if priced := [key for key in keys if key in ranks]:
        keys = [min(priced, key=lambda key: ranks[key])]
    elif len(tables) > 1 and len({tuple(frame.columns) for _, frame in tables.values()}) == 1:
        return "", _stack([(key, frame) for key, (_, frame) in tables.items()])
    if len(keys) != 1:
        raise InputError(
            f"the JSON file holds several tables, {listing(map(repr, tables))}; save one alone"
        )
    path, frame = tables[keys[0]]
    if list(frame.columns) in ([""], ["", ""]):
        frame.columns = pd.Index([*frame.columns[:-1], keys[0]])
    return f"{keys[0]}.{path}".rstrip("."), frame


def _stack(tables: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    frame = pd.concat([table for _, table in tables])
    if list(frame.columns) == ["", ""]:
        frame.columns = pd.Index(["date", "price"])
    if not any(words.header_key(str(name)) in ("ticker", "symbol") for name in frame.columns):
        frame.insert(0, "ticker", [name for name, table in tables for _ in range(len(table))])
    return frame
