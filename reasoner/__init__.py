"""Certain answers and query rewritings for existential rules with disjunction.

>>> kb = parse("employee(ann). manager(X) | clerk(X) :- employee(X).")
>>> list(kb.answer("?(X) :- manager(X) | clerk(X)."))
[('ann',)]

The names below are the public API. The subpackages are internal, and may change in any release.
"""

from reasoner.api import Reasoner, crosscheck_random, load, parse
from reasoner.logic import InputError, Notice, Unsupported
from reasoner.results import (
    Analysis,
    AnswerResult,
    ChaseResult,
    Crosscheck,
    EntailResult,
    Explanation,
    Report,
    RewriteResult,
    RuleSet,
)

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "AnswerResult",
    "ChaseResult",
    "Crosscheck",
    "EntailResult",
    "Explanation",
    "InputError",
    "Notice",
    "Reasoner",
    "Report",
    "RewriteResult",
    "RuleSet",
    "Unsupported",
    "crosscheck_random",
    "load",
    "parse",
]
