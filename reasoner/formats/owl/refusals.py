"""Telling the user which axioms have no exact translation."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from reasoner.logic import Place, Unsupported, notify

LISTED = 20  # axioms in a message


class Refusal(NamedTuple):
    place: Place | None
    kind: str  # as the axiom's author knows it
    text: str
    why: str

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.place, self.text, self.why) if part)


def reported(refusals: Collection[Refusal], skip: bool) -> tuple[str, ...]:
    """A line for each axiom, after a notice. Raises `Unsupported` unless they are to be skipped."""
    lines = tuple(map(str, refusals))
    if not lines:
        return ()
    kinds = Counter(refusal.kind or "rule" for refusal in refusals).most_common()
    count = "1 axiom" if len(lines) == 1 else f"{len(lines)} axioms"
    count += f" ({', '.join(f'{kind}: {number}' for kind, number in kinds)})" if len(lines) > 1 else ""
    listing = "".join(f"\n  {line}" for line in lines[:LISTED])
    listing += f"\n  and {len(lines) - LISTED} more" if len(lines) > LISTED else ""
    if not skip:
        hint = "--skip-unsupported goes on without them; answers are then still right, but may not be all"
        raise Unsupported(f"{count} cannot be translated to rules:{listing}", hint=hint)
    notify(f"skipped {count}, so answers may be missing:{listing}")
    return lines
