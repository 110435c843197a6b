"""All that `classify` must know. The procedure for guarded rules goes first, and the planner settles what it leaves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from reasoner.guarded.subsumption import Superclasses
from reasoner.logic import Atom, ConjunctiveQuery, Fact, KnowledgeBase, Predicate, Query, Variable, fresh_namespace
from reasoner.logic.atoms import general_atom
from reasoner.logic.statements import CONTRADICTION
from reasoner.planning.answering import outcomes_of
from reasoner.planning.hierarchy import Instances, Step, hierarchy
from reasoner.planning.preparation import localised, prepare
from reasoner.planning.problem import Consistency, Settings
from reasoner.planning.solving import inconsistency_note, skipped_note
from reasoner.planning.warnings import expecting_undefined
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.sql.tables import Connection

_MOST_PAIRS = 20_000  # of classes, that are asked about at once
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


def with_member(kb: KnowledgeBase, name: Predicate) -> KnowledgeBase:
    """With an unknown member of the class, and a query that only a contradiction entails."""
    return kb._replace(facts=(*kb.facts, Fact((general_atom(name),))), queries=(Query(0, (), name.name),))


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
        if known.consistent is not False and 1 < len(known.unsettled) <= _MOST_PAIRS // len(classes):
            _ask_of_classes(known, known.unsettled, kb, settings, database, budget.within(budget.left() / 3))
        for name in known.unsettled if known.consistent is not False else ():
            _ask_of_classes(known, [name], kb, settings, database, budget)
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
    problem = kb._replace(queries=kb.queries if with_instances else (CONTRADICTION,), skipped=())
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


def _ask_of_classes(
    known: Classified,
    names: Sequence[Predicate],
    kb: KnowledgeBase,
    settings: Settings,
    database: Connection | None,
    budget: Budget,
) -> None:
    """Give each class an unknown member, and ask which classes those are in.

    Several members at once give only upper bounds, since what follows for one may be due to another.
    """
    space = fresh_namespace("member", (predicate.name for predicate in kb.predicates()))
    member = Variable("X")
    marks = {name: Atom(Predicate(f"{space}{number}", 1), (member,)) for number, name in enumerate(names)}
    facts = [Fact((Atom(name, (member,)), marks[name])) for name in names]
    pairs = []
    for name in names:
        _, certain, possible, _ = known.superclasses[name]
        pairs += [(name, p) for p in sorted((known.superclasses.keys() if possible is None else possible) - certain)]
    queries = [Query(0, (ConjunctiveQuery((), (marks[name], Atom(other, (member,)))),)) for name, other in pairs]
    supposed = kb._replace(facts=(*kb.facts, *facts), queries=(CONTRADICTION, *queries), skipped=())
    consistency, *outcomes = outcomes_of(supposed, settings, database, budget, boolean=True)
    known.note = next((o.note for o in (consistency, *outcomes) if o.status == "partial"), known.note)
    if consistency.status == "inconsistent":
        if len(names) == 1:
            known.superclasses[names[0]] = Superclasses(names[0], frozenset(), frozenset(), is_empty=True)
        return
    proved, undecided = ({name: set[Predicate]() for name in names} for _ in range(2))
    for (name, other), outcome in zip(pairs, outcomes):
        if outcome.rows or outcome.status == "partial":
            (proved if outcome.rows and len(names) == 1 else undecided)[name].add(other)
    for name in names:
        _, certain, possible, _ = known.superclasses[name]
        if consistency.status == "complete" or possible is not None:  # the class is known not to be empty
            possible = frozenset(undecided[name])
        known.superclasses[name] = Superclasses(name, certain | proved[name], possible)
