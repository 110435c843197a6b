"""Certain answers and query rewritings for existential rules with disjunction.

>>> import reasoner
>>> kb = reasoner.parse("employee(ann). manager(X) | clerk(X) :- employee(X).")
>>> list(kb.answer("?(X) :- manager(X) | clerk(X)."))
[('ann',)]

The names below are the public API. The subpackages are internal, and may change in any release.
"""

TYPE_CHECKING = False  # importing `typing` for it would delay the command line's handling of Ctrl-C
if TYPE_CHECKING:
    from reasoner.answer_terms import Term
    from reasoner.api import Reasoner, crosscheck_random, load, parse
    from reasoner.logic import InputError, Notice, Unsupported
    from reasoner.results import (
        Analysis,
        AnswerResult,
        ChaseResult,
        Classification,
        Crosscheck,
        EntailResult,
        Explanation,
        Report,
        RewriteResult,
        RuleSet,
        Validation,
        Violation,
    )

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "AnswerResult",
    "ChaseResult",
    "Classification",
    "Crosscheck",
    "EntailResult",
    "Explanation",
    "InputError",
    "Notice",
    "Reasoner",
    "Report",
    "RewriteResult",
    "RuleSet",
    "Term",
    "Unsupported",
    "Validation",
    "Violation",
    "crosscheck_random",
    "load",
    "parse",
]


if not TYPE_CHECKING:

    def __getattr__(name):
        """The API is imported when it is first used, since a worker process does not need it."""
        if name not in __all__:
            raise AttributeError(f"module 'reasoner' has no attribute '{name}'")
        from reasoner import api, messages, results

        return next(getattr(module, name) for module in (messages, results, api) if hasattr(module, name))

    def __dir__():
        return sorted({*globals(), *__all__})
