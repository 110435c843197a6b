"""Results as text, and text to its destination."""

import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from reasoner import AnswerResult, InputError, RewriteResult
from reasoner.cli.csv_output import as_csv
from reasoner.formats.files import write_whole
from reasoner.formats.loading import is_read_from
from reasoner.logic import Place
from reasoner.messages import progress_listeners


def check_destination(path: str | None, inputs: Iterable[str]) -> None:
    """Before the work, so that none is lost, and no input either."""
    folder = os.path.dirname((path or "").rstrip("/")) or "."
    if path and not os.path.isdir(folder):
        raise InputError("cannot be written: its folder does not exist", Place(path), f"create {folder} first")
    for given in inputs if path and os.path.isfile(path) else ():
        location = given.partition("://")[2] or given
        files = [location, location[1:]] if "://" in given else [given]
        if any(is_read_from(str(path), file) for file in files):
            raise InputError("is one of the inputs, and would be overwritten", Place(str(path)), "name another file")


def emit(text: str, path: str | None) -> None:
    data = text.encode("utf-8", "backslashreplace")
    if progress_listeners:
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)
    if path and path != "-":
        write_whole(path, data)
        return
    try:
        rest = memoryview(data)
        while rest:
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # so that no later flush fails again
        if not isinstance(error, BrokenPipeError):  # the reader has all that it wants
            raise InputError(f"the result cannot be written: {error.strerror}") from None


def render(result: Any, format: str) -> str:
    """One result that is not per query."""
    if format in ("dot", "svg"):
        return picture([result.to_dot()], format)
    return as_json(result.to_json()) if format == "json" else str(result)


def render_all(results: Sequence[Any], format: str, escape_formulas: bool = False) -> str:
    """The results of `answer`, `entail` or `rewrite`."""
    if format == "json" and isinstance(results[0], AnswerResult):
        pieces = [piece for result in results for piece in (", ", *result._json_pieces())]
        return "".join(['{"results": [', *pieces[1:], "]}\n"])
    if format == "json":
        return as_json({"results": [result.to_json() for result in results]})
    if format == "csv":
        return as_csv(results, escape_formulas)
    if format == "sparql":  # the format has room for one query, so each gets a line
        return "".join(as_json(result.to_sparql()) for result in results)
    if format in ("dot", "svg"):
        found = [why for r in results for why in getattr(r, "explanations", None) or [getattr(r, "explanation", None)]]
        proofs = [why for why in found if why and why.kind in ("proof", "inconsistency")]
        if not proofs:
            raise InputError("only a proof can be drawn, and nothing was proved", hint="use --format text or json")
        return picture([why.to_dot() for why in proofs], format)
    return "".join(map(str, results))


def with_possible(results: Sequence[AnswerResult], format: str) -> str:
    """Answers, each followed by its undecided rows."""
    if format == "json":
        return as_json({"results": [result.to_json() | {"possible": result.possible} for result in results]})
    lines = []
    for result in results:
        lines.append(str(result))
        if result.possible is None:
            lines.append("possible: any other row, since no model was found that rules some out\n")
        elif result.possible:
            rows = ("\t".join(c if c.isprintable() else repr(c) for c in row) or "true" for row in result.possible)
            lines += ["possible:\n", *(f"{row}\n" for row in rows)]
    return "".join(lines)


def commented(result: RewriteResult, mark: str) -> str:
    """A rewriting under a comment, so that a saved one still says whether it is complete."""
    label = "".join(c if c.isprintable() else " " for c in result.query)
    counts = f"; {result.generated} queries generated, {result.explored} explored" if result.explored else ""
    return f"{mark} {label}: {result.status}, size {result.size}{counts}\n{result}"


def as_json(value: object) -> str:
    import json

    return json.dumps(value, ensure_ascii=False, check_circular=False) + "\n"


def picture(graphs: Sequence[str], format: str) -> str:
    if format == "dot":
        return "".join(graphs)
    if len(graphs) > 1:
        raise InputError(f"an SVG file holds one picture, not {len(graphs)}", hint="use --select, or 'entail --row'")
    from reasoner.formats.dot import to_svg

    return to_svg(graphs[0])
