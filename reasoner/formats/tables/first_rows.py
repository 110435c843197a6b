"""First rows that nothing marks as a header, and nothing as data."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache

from reasoner.formats.tables.sampling import SAMPLE_BYTES, first_lines
from reasoner.formats.tables.sources import Delimited, Sheet
from reasoner.formats.text import composed
from reasoner.logic import InputError, Table, notify

_SEARCHED = 1 << 21  # bytes in all, shared among the files
_NAMED = 5  # files in one notice


def warn_of_lone_rows(tables: Sequence[Table], spelled: Collection[str]) -> None:
    """A first row may be a header if none of its cells occurs again, in a table or among the `spelled` constants."""
    rows = [(table.origin, table.source.lone_row) for table in tables if isinstance(table.source, Delimited | Sheet)]
    rows = [(origin, row) for origin, row in rows if row and not any(cell in spelled for cell in row)]
    if not rows:
        return
    files = tuple(table.source for table in tables if isinstance(table.source, Delimited))
    again = _found(frozenset(cell for _, row in rows for cell in row if cell), files)
    if shown := [f"{origin} ({', '.join(row)[:60]!r})" for origin, row in rows if again.isdisjoint(row)]:
        listed = ", ".join(shown[:_NAMED]) + (f" and {len(shown) - _NAMED} more" if len(shown) > _NAMED else "")
        notify(
            f"the first row of {listed} is read as data, but may be a header; say which with --header or --no-header"
        )


@lru_cache(maxsize=1)
def _found(cells: frozenset[str], files: tuple[Delimited, ...]) -> frozenset[str]:
    """Those of the cells that stand below a first row: another file's first row may be the same header.

    Only the start of large data is searched, which can cost a needless warning, and never a needed one.
    """
    missing, searched = set(cells), 0
    for source in files:
        if not missing or searched > _SEARCHED:
            break
        with suppress(InputError):  # that is for whoever needs its rows to report
            text, _, _ = first_lines(source.path, source.encoding, max(SAMPLE_BYTES, _SEARCHED // len(files)))
            searched += len(text)
            below = text.split("\n", source.skip)[-1].lstrip().partition("\n")[2]
            found = composed(below).replace(source.delimiter, "\n").split("\n")
            missing.difference_update([cell.strip(' "') for cell in found] if '"' in below or " " in below else found)
    return cells - missing
