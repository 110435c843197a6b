"""Adding to a knowledge base what OWL says of its values."""

from reasoner.formats.owl.refusals import reported
from reasoner.formats.owl.values.additions import Additions
from reasoner.formats.owl.values.columns import Columns
from reasoner.formats.owl.values.known import Known
from reasoner.formats.owl.values.sorts import Sort, Sorts
from reasoner.formats.owl.values.unknown import explain_unknown
from reasoner.logic import KnowledgeBase, Unsupported
from reasoner.logic.questions import bodies
from reasoner.logic.tests import computes


def with_values(sorts: Sorts) -> KnowledgeBase:
    """The knowledge base of the sorts, with the same certain answers as under OWL's datatypes."""
    kb = sorts.kb
    wanting = [sort for sort in sorts.of_values() if depends_on_values(sort)]
    if not wanting:
        return kb
    columns, additions = Columns(kb), Additions(kb)
    for sort in wanting:
        _refuse_computed(sort, kb)
        known = Known(sort, sorts, columns, additions)
        known.classify()
        known.identify(explain_unknown(known))
    skipped = reported(additions.refusals.values(), sorts.ontology.skips_unsupported)
    return additions.added_to(kb)._replace(skipped=kb.skipped + skipped)


def depends_on_values(sort: Sort) -> bool:
    return bool(sort.tested or sort.required or sort.equated_by or sort.joined_by or any(sort.read.values()))


def _refuse_computed(sort: Sort, kb: KnowledgeBase) -> None:
    """What the axioms say of a sort's literals is worked out before any value is computed."""
    tests = {predicate for predicate, index in sort.positions if computes(predicate) and index == predicate.arity - 1}
    for rule in bodies(kb) if tests else ():
        if any(atom.predicate in tests for atom in rule.body):
            cause = "a computed value is not supported where the ontology's axioms depend on values"
            raise Unsupported(cause, rule.place, "give it a predicate that is no data property, or compare it with ==")
