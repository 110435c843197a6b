"""Answers as CSV."""

import csv
import io
import re
from collections.abc import Sequence

from reasoner import AnswerResult
from reasoner.messages import notify

# How a cell starts that spreadsheets run. A signed number is only a number to them.
_FORMULA = r"[=@]|[-+](?![0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?(?:[\t\n]|\Z))"


def as_csv(results: Sequence[AnswerResult], escape_formulas: bool) -> str:
    """No header, so that it reads back as a table. With several queries, each row starts with its query's label."""
    text = io.StringIO()
    plain, quoted = (csv.writer(text, lineterminator="\n", quoting=q) for q in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
    formulas: list[str] = []

    def checked(cell: str) -> str:
        if cell[:1] not in "=@+-\t\r\n " or not _is_formula(cell):
            return cell
        formulas.append(cell)
        return "'" + cell if escape_formulas else cell

    for result in results:
        label = (result.query,) if len(results) > 1 else ()
        lines = result._plain_lines()
        if lines and label:
            lines = f"{result.query}\t".join(["", *lines.splitlines(True)]) if result.query.isprintable() else None
        if lines and _needs_no_care(f"\n{lines}"):
            text.write(lines.replace("\t", ","))
            continue
        for row in result._texts():
            padded = any(cell != cell.strip(" ") or "\r" in cell for cell in row)
            (quoted if padded else plain).writerow(map(checked, label + (row or ("true",))))
    if formulas and not escape_formulas:
        cells = f"{len(formulas)} cell(s), such as {formulas[0][:40]!r}"
        notify(f"a spreadsheet would run {cells}, as formulas; --escape-formulas keeps them text")
    return text.getvalue()


def _is_formula(cell: str) -> bool:
    return bool(re.match(_FORMULA, " ".join(cell.split())))


def _needs_no_care(lines: str) -> bool:
    """Whether no cell of these tab-separated lines must be quoted, or is a formula."""
    if any(sign in lines for sign in (",", '"', " \t", "\t ", " \n", "\n ", "\n\n")):
        return False
    signed = any(edge + sign in lines for sign in "=@+-" if sign in lines for edge in "\t\n")
    return not (signed and re.search(f"[\t\n](?:{_FORMULA})", lines))
