"""Which other atoms hold beside the facts of one predicate."""

from collections.abc import Callable, Sequence

from reasoner.logic import EQUALS, Atom, Constant, Predicate, Term
from reasoner.store.relations import Store


def patterns(
    store: Store, subject: Atom, others: Sequence[Atom], possible: Callable[[Predicate], Predicate]
) -> list[tuple[bool | None, ...]]:
    """Over the possible facts of the subject, each combination in which the others are certain, false, or neither.

    The subject's variables are distinct, and the others have no further ones.
    """
    relation = store[possible(subject.predicate)]
    if not relation.count:
        return []

    def value(term: Term) -> str:
        return str(store.ids[term]) if isinstance(term, Constant) else f"t.c{subject.terms.index(term)}"

    def holds(predicate: Predicate, terms: Sequence[Term]) -> str:
        if not store[predicate].count:
            return "false"
        conditions = " AND ".join(f"x.c{n} = {value(term)}" for n, term in enumerate(terms)) or "true"
        return f"EXISTS (SELECT 1 FROM {store[predicate].table()} x WHERE {conditions})"

    def truth(atom: Atom) -> str:
        if atom.predicate == EQUALS:
            return " = ".join(map(value, atom.terms))
        if not store[possible(atom.predicate)].count or possible(atom.predicate) == atom.predicate:
            return holds(*atom)
        return (
            f"CASE WHEN {holds(*atom)} THEN true WHEN NOT {holds(possible(atom.predicate), atom.terms)} THEN false END"
        )

    truths = list(map(truth, others))
    if all(truth == "false" for truth in truths):
        return [(False,) * len(others)]
    fixed = [f"c{n} = {value(term)}" for n, term in enumerate(subject.terms) if isinstance(term, Constant)]
    rows = f"(FROM {relation.table()} WHERE {' AND '.join(fixed) or 'true'})"
    return store.database.run(f"SELECT DISTINCT {', '.join(truths)} FROM {rows} t ORDER BY ALL")
