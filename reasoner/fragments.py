"""What each method accepts.

A fragment lists the features that a method implements, and `require` refuses all others by name. So to add syntax, add
a `Feature`: every method then refuses it, until that method's fragment lists it.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from reasoner.formats.dlgp import describe
from reasoner.logic import Rule, Unsupported
from reasoner.logic.tests import Aggregation, Assignment, Filter, Negation, is_test, test_in


class Feature(NamedTuple):
    """Something that a rule in normal form can have, beyond being linear Datalog or a constraint."""

    is_in: Callable[[Rule], bool]
    wording: str  # follows "this rule"; {atoms} is the length of the body


def _has_test(rule: Rule, kind: type) -> bool:
    return any(is_test(atom.predicate) and isinstance(test_in(atom), kind) for atom in rule.body)


EQUALITY = Feature(lambda rule: rule.equates, "equates terms")
DISJUNCTION = Feature(lambda rule: rule.is_disjunctive, "is disjunctive")
JOIN = Feature(lambda rule: len(rule.body) > 1 and not rule.is_constraint, "has {atoms} body atoms")
EXISTENTIAL = Feature(lambda rule: bool(rule.existentials), "has an existential variable")
FILTER = Feature(lambda rule: _has_test(rule, Filter), "has a comparison or a #function")
NEGATION = Feature(lambda rule: _has_test(rule, Negation), "has a 'not'")
ASSIGNMENT = Feature(lambda rule: _has_test(rule, Assignment), "computes a value")
AGGREGATION = Feature(lambda rule: _has_test(rule, Aggregation), "has an aggregate")
TESTS = (FILTER, NEGATION, ASSIGNMENT, AGGREGATION)
FEATURES = (*TESTS, EQUALITY, DISJUNCTION, JOIN, EXISTENTIAL)


class Fragment(NamedTuple):
    """The rules that one method takes."""

    demand: str  # opens the refusal
    features: tuple[Feature, ...]
    hint: str = "leave this rule out"
    hints: Mapping[Feature, str] = {}  # where a feature calls for another hint


# Spelled out, so that a feature that is added to FEATURES does not enter unseen.
_FIRST_ORDER = (EQUALITY, DISJUNCTION, JOIN, EXISTENTIAL)
_CHASE_INSTEAD = "the chase can: use 'answer' or 'entail' with --method chase"

CHASE = Fragment("the chase does not take every rule", _FIRST_ORDER)
STORE_CHASE = Fragment("the chase in DuckDB does not take every rule", _FIRST_ORDER)
STORE_WITH_TESTS = Fragment("the store cannot answer with tests here", (EQUALITY, JOIN, EXISTENTIAL, *TESTS))
COPYING = Fragment("a copy of the tables does not help with every rule", (*_FIRST_ORDER, *TESTS))
IN_PLACE = Fragment("the chase in place does not take every rule", (*_FIRST_ORDER, *TESTS), "leave out --in-place")
COUNTERMODELS = Fragment("the search for countermodels does not take every rule", _FIRST_ORDER)
GUARDED = Fragment("the procedure for guarded rules does not take every rule", _FIRST_ORDER)
CLASSIFICATION = Fragment("classification does not take tests, which speak of given values", _FIRST_ORDER)
CONCLUSIONS = Fragment("whether a rule follows is not decided where there are tests", _FIRST_ORDER, "ask a query")
PROOFS = Fragment("proofs cannot use every rule", _FIRST_ORDER)
ANALYSIS = Fragment("the analysis does not cover every rule", (*_FIRST_ORDER, *TESTS))
ASP = Fragment("ASP cannot express every rule", (*_FIRST_ORDER, FILTER, NEGATION), "convert to DLGP")
TPTP = Fragment("TPTP cannot express every rule", _FIRST_ORDER, "convert to DLGP")
REWRITING = Fragment(
    "rewriting cannot handle equality in a head or a fact, nor aggregates",
    (DISJUNCTION, JOIN, EXISTENTIAL, FILTER, NEGATION, ASSIGNMENT),
    _CHASE_INSTEAD,
)
DATALOG = REWRITING._replace(demand="a Datalog rewriting has no equality and no tests")
POLYNOMIAL = Fragment(
    "polynomial rewritings need linear rules",
    (EXISTENTIAL,),
    "rewrite with --to ucq or --compact, or answer with --method chase",
    {EQUALITY: "answer with --method chase; --to ucq and --compact have no equality either"},
)
PURE = Fragment(
    "a pure rewriting needs full rules", (), "leave out --pure: the combined rewriting takes any linear rules"
)
COMPOSITION = Fragment("composition is not defined for disjunction or equality in a head", (JOIN, EXISTENTIAL))
PARALLELISATION = COMPOSITION._replace(demand="parallelisation is not defined for disjunction or equality in a head")
SQL = Fragment("SQL is made from Datalog", (JOIN, FILTER, NEGATION), _CHASE_INSTEAD)


# A method that lacks TESTS still answers with them, over the tables that `planning/listing.py` lists beforehand.


def accepts(fragment: Fragment, rules: Iterable[Rule]) -> bool:
    return _first_outside(fragment, rules) is None


def require(fragment: Fragment, rules: Iterable[Rule]) -> None:
    """Raise `Unsupported` for the first rule that is outside the fragment."""
    if outside := _first_outside(fragment, rules):
        rule, feature = outside
        flaw, shown = feature.wording.format(atoms=len(rule.body)), describe(rule._replace(place=None))
        hint = fragment.hints.get(feature, fragment.hint)
        raise Unsupported(f"{fragment.demand}, and this rule {flaw}: {shown}", rule.place, hint)


def _first_outside(fragment: Fragment, rules: Iterable[Rule]) -> tuple[Rule, Feature] | None:
    lacking = [feature for feature in FEATURES if feature not in fragment.features]
    rules = list(rules)
    if not any(is_test(predicate) for predicate in {atom[0] for rule in rules for atom in rule[0]}):
        lacking = [feature for feature in lacking if feature not in TESTS]  # one pass instead of four
    return next(((rule, feature) for rule in rules for feature in lacking if feature.is_in(rule)), None)
