"""What the rewriting strategies share: the goals to rewrite, and the evaluation of the Datalog that they give."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from reasoner.logic import (
    Atom,
    ConjunctiveQuery,
    Fact,
    KnowledgeBase,
    Predicate,
    Program,
    Query,
    Rule,
    predicates,
)
from reasoner.planning.preparation import relevant_part
from reasoner.planning.problem import Answers, Consistency, Finding, Problem, Strategy
from reasoner.planning.statistics import Profile


class Goal(NamedTuple):
    """A query, by its position, or else the union of the bodies of some constraints."""

    query: Query
    number: int = -1
    constraints: tuple[Rule, ...] = ()


def goals_of(kb: KnowledgeBase, together: bool) -> list[Goal]:
    """Constraints are rewritten one by one, to tell which is broken, but `together` under disjunction."""
    constraints = tuple(rule for rule in kb.rules if rule.is_constraint)
    groups = [constraints] if together and constraints else [(rule,) for rule in constraints]
    goals = [Goal(query, number) for number, query in enumerate(kb.queries)]
    return goals + [Goal(Query(0, tuple(ConjunctiveQuery((), r.body) for r in group)), -1, group) for group in groups]


def stored_predicates(problem: Problem) -> set[Predicate]:
    """The predicates that may have facts. A database is not asked until there is something to evaluate."""
    kb = problem.kb
    if problem.database:
        return set(predicates(kb.atoms())) - kb.hidden | {atom.predicate for f in kb.facts for atom in f.atoms}
    return {atom.predicate for fact in kb.facts for atom in fact.atoms} | {table.predicate for table in kb.tables}


def evaluate_programs(
    problem: Problem,
    lower: tuple[Rule, ...],
    goals: Sequence[Goal],
    programs: Mapping[int, Program],
    complete: set[int],
    name: str,
    evaluate: Strategy,
) -> Iterator[Finding]:
    """Findings about the Datalog programs over the `lower` rules, as findings about the problem."""
    asked = [n for n in programs if not goals[n].constraints]
    blamed = {
        Rule(c.atoms, (), str(n)): goals[n].constraints
        for n, program in programs.items()
        if goals[n].constraints
        for c in program.goal.disjuncts
    }
    datalog = [rule for program in programs.values() for rule in program.rules]
    given: list[Atom] = [rule.head_atom for rule in datalog if not rule.body]
    kb = problem.kb._replace(
        facts=problem.kb.facts + ((Fact(tuple(given)),) if given else ()),
        rules=(*lower, *(rule for rule in datalog if rule.body), *blamed),
        queries=tuple(programs[n].goal for n in asked),
    )
    if lower and not problem.database:  # the rewritings read much less than the rules that they replace
        kb = relevant_part(kb, "atoms")[0]
    consistency_known = all(n in complete for n, goal in enumerate(goals) if goal.constraints)
    for finding in evaluate(problem._replace(kb=kb, settings=problem.settings._replace(max_depth=None))):
        if isinstance(finding, Answers | Consistency):
            method = finding.method._replace(name=name, variant=finding.method.variant if name == "split" else "")
        if isinstance(finding, Answers):
            number = asked[finding.query]
            done = finding.complete and number in complete and consistency_known
            yield finding._replace(query=goals[number].number, method=method, complete=done)
        elif isinstance(finding, Profile):
            yield finding
        elif isinstance(finding, Consistency) and (finding.conflict or consistency_known):
            yield Consistency(method, tuple(r for rule in finding.conflict for r in blamed.get(rule, (rule,))))
