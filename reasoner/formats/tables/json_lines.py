"""JSON Lines: one object on each line, whose keys are the columns."""

import json
import os
from collections.abc import Iterator, Sequence
from typing import Any, cast

from reasoner.formats.names import matching_columns
from reasoner.formats.tables.doubts import cell_doubts
from reasoner.formats.tables.records import Numeral, Value, cell_text
from reasoner.formats.tables.sampling import first_lines
from reasoner.formats.tables.sources import JsonLines, Version
from reasoner.formats.text import read_text
from reasoner.logic import InputError, Place, Predicate, Table

_HINT = 'JSON Lines has one whole object on each line: {"name": "ann", "age": 30}'


def json_table(path: str, name: str, version: Version, columns: Sequence[str]) -> Table:
    """The keys are those of the first lines, or of all lines if one of the named `columns` is not among them."""
    encoding = version.options.encoding
    sample, size, whole = first_lines(path, encoding)
    keys = _keys(sample, path)
    if not whole and not (keys and all(matching_columns(column, keys) for column in columns)):
        keys = _keys(read_text(path, encoding), path)
    rows = [(number, [cell_text(_cell(record.get(key))) for key in keys]) for number, record in _objects(sample, path)]
    notes = cell_doubts(rows, path, keys, columns, typed=True)
    return Table(Predicate(name, len(keys)), path, size, JsonLines(os.path.abspath(path), version, keys, notes=notes))


def json_rows(source: JsonLines) -> Iterator[list[Value]]:
    """A key that an object lacks is an empty cell. A nested value is its JSON text."""
    keys = [source.header[position] for position in source.picked] or source.header
    known = set(source.header)
    for number, record in _objects(read_text(source.path, source.version.options.encoding), source.path):
        if not known.issuperset(record):
            for key in record.keys() - known:
                _check_late_key(key, keys, bool(source.picked), Place(source.path, number))
            known.update(record)
        yield [_cell(record.get(key)) for key in keys]


def json_values(text: str, path: str) -> Iterator[list[Value]]:
    """The values of each object, whatever its keys."""
    return (list(map(_cell, record.values())) for _, record in _objects(text, path))


def _cell(value: Any) -> Value:
    return _text(value) if isinstance(value, dict | list) else cast(Value, value)


def _check_late_key(key: str, keys: Sequence[str], by_name: bool, place: Place) -> None:
    if not by_name:
        hint = "name the columns that you need, as in p(name = X), or give every object all keys"
        raise InputError(f"the key {key!r} is in none of the first lines, so it has no position", place, hint)
    if alike := matching_columns(key, keys):
        raise InputError(f"the key {key!r} is spelled {keys[alike[0]]!r} in earlier lines", place, "spell it one way")


def _keys(text: str, path: str) -> tuple[str, ...]:
    """In the order of the first of the fullest objects: one that leaves out a key does not show its place."""
    shapes = dict.fromkeys(tuple(record) for _, record in _objects(text, path))
    return tuple(dict.fromkeys(key for shape in sorted(shapes, key=len, reverse=True) for key in shape))


def _objects(text: str, path: str) -> Iterator[tuple[int, dict[str, Any]]]:
    decoder = json.JSONDecoder(
        object_pairs_hook=_object, parse_int=Numeral, parse_float=Numeral, parse_constant=_constant
    )
    for number, line in enumerate(text.split("\n"), 1):
        if not line or line.isspace():
            continue
        try:
            record = decoder.decode(line)
        except json.JSONDecodeError as error:
            raise InputError(f"not valid JSON: {error.msg}", Place(path, number, error.colno), _HINT, line) from None
        except KeyError as error:
            raise InputError(f"the key {error} is given twice", Place(path, number), "keep one", line) from None
        except RecursionError:
            raise InputError("this value is nested too deep", Place(path, number), "flatten it", line) from None
        if not isinstance(record, dict):
            raise InputError("this line is not an object", Place(path, number), _HINT, line)
        yield number, record


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = [key for key, _ in pairs]
        raise KeyError(next(key for key in keys if keys.count(key) > 1))
    return record


def _constant(word: str) -> str | None:
    """Python writes these, though JSON has none. As in a data frame, NaN is a missing value."""
    return None if word == "NaN" else word


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{_text(key)}:{_text(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_text, value)) + "]"
    return value if isinstance(value, Numeral) else json.dumps(value, ensure_ascii=False)
