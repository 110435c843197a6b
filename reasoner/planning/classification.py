"""All that `classify` must know. The procedure for guarded rules goes first, and the planner settles what it leaves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from reasoner.guarded.subsumption import Superclasses
from reasoner.logic import Atom, ConjunctiveQuery, Fact, KnowledgeBase, Predicate, Query, Variable, fresh_namespace
from reasoner.logic.atoms import general_atom
from reasoner.planning.answering import outcomes_of
from reasoner.planning.hierarchy import Instances, Step, hierarchy
from reasoner.planning.preparation import localised, prepare
from reasoner.planning.problem import Consistency, Settings
from reasoner.planning.solving import inconsistency_note, skipped_note
from reasoner.planning.warnings import expecting_undefined
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.sql.tables import Connection

_FIRST_SHARE = 0.8  # of the time, which the procedure for guarded rules may take


@dataclass
class Classified:
    """The best bounds so far. `note` says why they are not final, or why the knowledge base is inconsistent."""

    superclasses: dict[Predicate, Superclasses]
    instances: Instances = field(default_factory=lambda: Instances({}, False))
    consistent: bool | None = None
    note: str = ""

    @property
    def unsettled(self) -> list[Predicate]:
        return [name for name, found in self.superclasses.items() if found.possible != frozenset()]


def class_queries(classes: Sequence[Predicate]) -> tuple[Query, ...]:
    """For the instances of each."""
    atoms = map(general_atom, classes)
    return tuple(Query(1, (ConjunctiveQuery(atom.terms, (atom,)),), atom.predicate.name) for atom in atoms)


def with_member(kb: KnowledgeBase, name: Predicate, asked: Sequence[Predicate] = ()) -> KnowledgeBase:
    """With an unknown member of a class, and for each `asked` class the query whether that member is in it."""
    member = (Variable("X"),)
    mark = Atom(Predicate(fresh_namespace("member", (p.name for p in kb.predicates())), 1), member)
    queries = [Query(0, (ConjunctiveQuery((), (mark, Atom(other, member))),), other.name) for other in asked]
    fact = Fact((Atom(name, member), mark) if asked else (Atom(name, member),))
    return kb._replace(facts=(*kb.facts, fact), queries=tuple(queries) or (Query(0, (), name.name),))


def classified(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget, with_instances: bool
) -> Classified:
    """The classes are those of the knowledge base's `class_queries`."""
    classes = [query.disjuncts[0].atoms[0].predicate for query in kb.queries]
    known = Classified({name: Superclasses(name, frozenset([name]), None) for name in classes})

    def receive(step: Step) -> None:
        if isinstance(step, Consistency):
            known.consistent = not step.conflict
            known.note = inconsistency_note(step.conflict, kb.prefixes) if step.conflict else ""
        elif isinstance(step, Instances):
            known.instances = step
        else:
            known.superclasses.update({found.name: found for found in step})

    budget.allow(False)
    budget = budget.fixed()
    first = budget.within(budget.left() * _FIRST_SHARE)
    race = Race(first)
    race.add(partial(_hierarchy, kb, settings, database, classes, with_instances))
    race.run(receive)
    budget.interrupted = first.interrupted
    with expecting_undefined():
        if known.consistent is None or (known.consistent and with_instances and not known.instances.complete):
            _ask_of_data(known, with_instances and bool(classes), kb, settings, database, budget)
        for name in known.unsettled if known.consistent is not False else ():
            _ask_of_class(known, name, kb, settings, database, budget)
            if budget.left() <= 0:
                break
    if known.consistent and not known.unsettled and (known.instances.complete or not with_instances):
        known.note = skipped_note(kb.skipped)
    return known


def _hierarchy(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, classes: Sequence[Predicate], instances: bool
) -> Iterator[Step]:
    return hierarchy(localised(prepare(kb, settings, database, prune="rules")), classes, instances)


def _ask_of_data(
    known: Classified,
    with_instances: bool,
    kb: KnowledgeBase,
    settings: Settings,
    database: Connection | None,
    budget: Budget,
) -> None:
    problem = kb._replace(queries=kb.queries if with_instances else (Query(0, (), "consistency"),), skipped=())
    outcomes = outcomes_of(problem, settings, database, budget, boolean=False)
    statuses = {outcome.status for outcome in outcomes}
    known.note = next((outcome.note for outcome in outcomes if outcome.status != "complete"), "")
    if "inconsistent" in statuses or "complete" in statuses:
        known.consistent = "inconsistent" not in statuses
    members = {
        name: list({*known.instances.members.get(name, ()), *(text for (text,) in outcome.rows)})
        for name, outcome in zip(known.superclasses if with_instances else (), outcomes)
    }
    known.instances = Instances(members, statuses == {"complete"})


def _ask_of_class(
    known: Classified,
    name: Predicate,
    kb: KnowledgeBase,
    settings: Settings,
    database: Connection | None,
    budget: Budget,
) -> None:
    _, certain, possible, _ = known.superclasses[name]
    asked = sorted((known.superclasses.keys() if possible is None else possible) - certain)
    outcomes = outcomes_of(with_member(kb._replace(skipped=()), name, asked), settings, database, budget, boolean=True)
    if outcomes[0].status == "inconsistent":
        known.superclasses[name] = Superclasses(name, frozenset(), frozenset(), is_empty=True)
        return
    proved = [other for other, outcome in zip(asked, outcomes) if outcome.rows]
    undecided = frozenset(other for other, outcome in zip(asked, outcomes) if outcome.status == "partial")
    # A yes stands without consistency, but only a complete no shows that the class can have a member.
    has_model = any(outcome.status == "complete" and not outcome.note for outcome in outcomes)
    known.superclasses[name] = Superclasses(name, certain.union(proved), undecided if has_model else None)
    known.note = next((outcome.note for outcome in outcomes if outcome.note), known.note)
