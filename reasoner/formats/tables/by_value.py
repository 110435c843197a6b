"""The source of a table whose numbers are read by value.

Engines compare constants by their text. So a typed number is read in the spelling of the texts that it can meet, and
equal numbers in one spelling. Texts are never changed. `planning/meetings.py` finds the columns that can meet.
"""

from typing import NamedTuple

from reasoner.logic import Table

EQUATED = 0  # the circle of the terms that rules can equate


class Member(NamedTuple):
    table: Table
    position: int
    circle: int


class Meeting(NamedTuple):
    """Columns and the program's numerals. Those of one circle can meet, and all can on an `EQUATED` value."""

    members: tuple[Member, ...]
    numerals: tuple[tuple[str, int], ...]  # each with its circle


class Reading(NamedTuple):
    """A number that meets several spellings has its row read once for each if it `may_repeat`, or is refused."""

    position: int
    meeting: Meeting
    circle: int
    may_repeat: bool


class ByValue(NamedTuple):
    """The source of a table that is another, with some columns read by value."""

    table: Table
    readings: tuple[Reading, ...]
    joined: tuple[int, ...]  # positions at which an unknown value can be joined, so that its row may not repeat
