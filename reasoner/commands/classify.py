"""The `classify` command."""

from collections.abc import Collection, Mapping
from functools import partial

from reasoner.commands.taxonomy import Taxonomy, as_dot, as_tree, taxonomy
from reasoner.formats.dlgp import Writer
from reasoner.fragments import CLASSIFICATION, require
from reasoner.logic import RESERVED, TOP, Atom, KnowledgeBase, Predicate, Rule, general_atom, notify
from reasoner.planning.answering import over_copies
from reasoner.planning.classification import class_queries, classified, with_member
from reasoner.planning.preparation import bind_tables
from reasoner.planning.problem import Method, Settings, Status
from reasoner.planning.solving import Outcome
from reasoner.results import Classification, Explanation
from reasoner.runtime.budget import Budget
from reasoner.sql.tables import Connection

EXPLAINED_CLASSES = 20


def with_classes(kb: KnowledgeBase) -> KnowledgeBase:
    """With a query for each class: the unary predicates of the facts and rules, and the declared classes."""
    kb = kb._replace(queries=())
    require(CLASSIFICATION, kb.rules)
    names = {p for p in kb.predicates() if p.arity == 1 and not p.name.startswith(RESERVED)}
    if kb.tables:
        names.update(table.predicate for table in bind_tables(kb)[0].tables if table.predicate.arity == 1)
    if kb.ontology:
        from reasoner.formats.owl.datatypes.restrictions import is_datatype
        from reasoner.formats.owl.individuals import INDIVIDUAL
        from reasoner.formats.rdf.vocabulary import OWL, RDFS, is_schema

        kinds = (OWL + "Class", RDFS + "Class")
        declared = {Predicate(name.text, 1) for name, _, kind in kb.ontology.stated if kind.text in kinds}
        if INDIVIDUAL in kb.hidden:  # which the axioms derive only from the classes that they use
            members = map(general_atom, sorted(declared - names))
            kb = kb._replace(rules=(*kb.rules, *(Rule((a,), ((Atom(INDIVIDUAL, a.terms),),)) for a in members)))
        datatypes = kb.ontology.datatypes if kb.ontology else ()
        names = {p for p in names | declared if not is_datatype(p.name, datatypes) and not is_schema(p.name)}
    names = {p for p in names - kb.hidden - {TOP, *kb.tops} if not p.name.startswith(RESERVED)}
    return kb._replace(queries=class_queries(sorted(names)))


def classify(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget, instances: bool, explain: bool
) -> Classification:
    """For a knowledge base `with_classes`."""
    return over_copies(kb, settings, database, budget, partial(_classify, kb, settings, budget, instances, explain))


def _classify(
    kb: KnowledgeBase, settings: Settings, budget: Budget, instances: bool, explain: bool, database: Connection | None
) -> Classification:
    known = classified(kb, settings, database, budget, instances)
    if known.consistent is False:
        return Classification("inconsistent", known.note, [], [], {}, {} if instances else None, {}, str, str)
    is_final = known.consistent and not known.unsettled and (known.instances.complete or not instances)
    note = known.note if is_final else known.note or budget.spent or "stopped early"
    if known.unsettled:
        note += f"; {len(known.unsettled)} of {len(known.superclasses)} classes may have more superclasses"
    status: Status = "partial" if note else "complete"
    empty = [name for name, found in known.superclasses.items() if found.is_empty]
    found = taxonomy({c.name.name: {p.name for p in c.certain} for c in known.superclasses.values() if not c.is_empty})
    found = found._replace(unsatisfiable=[name.name for name in empty])
    members = {c.name: sorted(set(known.instances.members.get(c, ()))) for c in known.superclasses}
    why = _explanations(kb, empty, settings, database, budget) if explain else {}
    shown = found, members if instances else {}, kb.prefixes
    return Classification(
        status, note, found.unsatisfiable, found.equivalent, found.parents, members if instances else None, why,
        partial(_drawn, False, *shown), partial(_drawn, True, *shown),
    )  # fmt: skip


def _drawn(
    is_dot: bool, found: Taxonomy, members: Mapping[str, Collection[str]], prefixes: tuple[tuple[str, str], ...]
) -> str:
    return (as_dot if is_dot else as_tree)(found, members, Writer(prefixes).name)


def _explanations(
    kb: KnowledgeBase, empty: list[Predicate], settings: Settings, database: Connection | None, budget: Budget
) -> dict[str, Explanation]:
    from reasoner.proofs.explanations import explain_outcome

    if len(empty) > EXPLAINED_CLASSES:
        notify(f"only the first {EXPLAINED_CLASSES} empty classes are explained")
    broken = Outcome("inconsistent", Method("guarded", ""), ())
    return {
        name.name: explain_outcome(with_member(kb, name), broken, settings, database, budget)
        for name in empty[:EXPLAINED_CLASSES]
    }
