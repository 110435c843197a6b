"""Adding to a knowledge base what OWL says of its values."""

from reasoner.formats.owl.refusals import reported
from reasoner.formats.owl.values.additions import Additions
from reasoner.formats.owl.values.columns import Columns
from reasoner.formats.owl.values.known import Known
from reasoner.formats.owl.values.sorts import Sort, Sorts
from reasoner.formats.owl.values.unknown import explain_unknown
from reasoner.logic import KnowledgeBase


def with_values(sorts: Sorts) -> KnowledgeBase:
    """The knowledge base of the sorts, with the same certain answers as under OWL's datatypes."""
    kb = sorts.kb
    wanting = [sort for sort in sorts.of_values() if depends_on_values(sort)]
    if not wanting:
        return kb
    columns, additions = Columns(kb), Additions(kb)
    for sort in wanting:
        known = Known(sort, sorts, columns, additions)
        known.classify()
        known.identify(explain_unknown(known))
    skipped = reported(additions.refusals.values(), sorts.ontology.skips_unsupported)
    return additions.added_to(kb)._replace(skipped=kb.skipped + skipped)


def depends_on_values(sort: Sort) -> bool:
    return bool(sort.tested or sort.required or sort.equated_by or sort.joined_by or any(sort.read.values()))
