"""What every command does first: read the user's files, frames and mapping as one knowledge base."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from reasoner.formats.extensions import SEMANTIC_WEB, split_name
from reasoner.formats.loading import expand, is_statements, read_knowledge
from reasoner.logic import InputError, KnowledgeBase
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import latest
from reasoner.sql.tables import Connection

Path = str | os.PathLike[str]
Data = Path | Sequence[Path] | Mapping[str, Any] | None  # files or folders; or files and frames by predicate


class Inputs(NamedTuple):
    """The arguments of `reasoner.load`."""

    paths: Sequence[Path] = ()
    data: Data = None
    db: str | None = None
    mapping: Path | None = None
    header: bool | None = None
    delimiter: str | None = None
    encoding: str | None = None
    skip_unsupported: bool = False
    in_place: bool | None = None


def loaded(given: KnowledgeBase, inputs: Inputs) -> tuple[KnowledgeBase, Connection | None]:
    """The `given` statements with those of the inputs, and the database that holds further facts."""
    if inputs.db == "":
        raise InputError("the database's URL is empty", hint="check the value of --db")
    if inputs.mapping and not inputs.db:
        raise InputError("a mapping file binds predicates to a database", hint="name the database with --db")
    if inputs.in_place is not None and not inputs.db:
        raise InputError("--in-place and --copy say where to work on a database", hint="name it with --db")
    statements, tables = _sorted_data(inputs.data)
    files = expand([os.fspath(path) for path in inputs.paths]) + statements
    read = partial(_read, given, files, tables, inputs._replace(paths=(), data=None))
    if any(split_name(path)[1] in SEMANTIC_WEB for path in files) and "-" not in files:
        budget = Budget(0)  # native parsers cannot be interrupted, so they run in a worker
        kb: KnowledgeBase | None = latest(read, budget, None)
        if kb is None:
            raise KeyboardInterrupt if budget.interrupted else MemoryError
    else:
        kb = next(read())
    if not inputs.db:
        return kb, None
    from reasoner.formats.mapping import read_mapping

    mapping = read_mapping(os.fspath(inputs.mapping), kb) if inputs.mapping else ()
    return kb, Connection(os.fspath(inputs.db), mapping, in_place=inputs.in_place)


def _sorted_data(data: Data) -> tuple[list[str], Sequence[object] | Mapping[str, object]]:
    """The files that hold statements, and the tables. Frames are copied here, in the process that has them."""
    if isinstance(data, Mapping):
        from reasoner.formats.tables import frame_table

        paths = (str, os.PathLike)
        return [], {name: item if isinstance(item, paths) else frame_table(name, item) for name, item in data.items()}
    items = () if data is None else data if isinstance(data, Sequence) and not isinstance(data, str) else [data]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise InputError("a data frame needs a predicate", hint="write data={'employee': frame}")
    return [os.fspath(item) for item in items if is_statements(item)], [i for i in items if not is_statements(i)]


def _read(
    given: KnowledgeBase, files: list[str], tables: Sequence[object] | Mapping[str, object], inputs: Inputs
) -> Iterator[KnowledgeBase]:
    layout = inputs.header, inputs.delimiter, inputs.encoding
    yield read_knowledge(given, files, tables, layout, inputs.skip_unsupported)
