"""The methods that run in place: the chase, the chase with tests, and the procedure for guarded rules."""

from collections.abc import Generator, Iterator, Sequence
from functools import partial

from reasoner.analysis.layers import layers
from reasoner.analysis.termination import skolem_chase_ends
from reasoner.formats.tables.cells import spellings
from reasoner.guarded.normal import TooWide, normalised
from reasoner.guarded.sharing import with_shared_witnesses
from reasoner.logic import EQUALS, Fact, Predicate
from reasoner.logic.goals import Goal, with_goals, with_shared_goals
from reasoner.logic.tests import Meets, question_of
from reasoner.messages import advance
from reasoner.planning import preparation
from reasoner.planning.computed import with_equal_joins, with_meetings
from reasoner.planning.problem import Consistency, Finding, Obstacle, Problem
from reasoner.planning.strategies.guarded_lemmas import Lemmas, Unsuitable, suits_tables
from reasoner.planning.strategies.site import Site
from reasoner.sql.chase.branches import Branches
from reasoner.sql.chase.filling import Filler
from reasoner.sql.chase.fixpoint import Evaluator
from reasoner.sql.chase.narrowing import with_short_bodies
from reasoner.sql.chase.relations import Relations
from reasoner.store.clauses import Broken, Choice, Clause, clauses_of, only_over_constants
from reasoner.store.demand import directed
from reasoner.store.possible import needed_in_full
from reasoner.store.tabling.clauses import needed_for, with_tables

_SMALL_SHARE = 20  # a table is small enough to direct the chase if the largest has this many times its rows


def chase(site: Site, problem: Problem, shallow: bool = False) -> Iterator[Finding]:
    """For a problem over the same tables. A `shallow` chase invents nulls only for triggers over constants."""
    kb, variant = preparation.without_copies(problem.kb), problem.settings.variant
    ends = shallow or bool(skolem_chase_ends(kb.rules, variant))
    goals, kb = with_shared_goals(kb, not any(rule.is_disjunctive for rule in kb.rules))
    wanted = list(dict.fromkeys(goal.predicate for goal in goals))
    clauses, choices = with_short_bodies(*clauses_of(kb.rules, variant == "oblivious"))
    clauses = list(map(only_over_constants, clauses)) if shallow else clauses
    method, evaluator = site.method("chase", choices)._replace(variant=variant), site.loaded(kb)
    reporting = partial(site.reporting, partial(site.answers, evaluator, goals, method, False))
    try:
        certain = _directed(evaluator.relations, clauses, choices, wanted) if ends else clauses
        yield from reporting(evaluator.rounds(certain, ends))
        if choices:
            branches = Branches(evaluator, clauses, choices)
            yield from reporting(evaluator.rounds(branches.clauses, ends))
            if branches.may_merge:
                branches = Branches(evaluator, clauses, choices, replacing=True)
                yield from reporting(evaluator.rounds(branches.clauses, ends=False))
            branches.settle(wanted, site.engine)
    except Broken as broken:
        yield Consistency(method, broken.rules)
        return
    yield Consistency(method)
    yield from site.answers(evaluator, goals, method, True)


def with_tests(site: Site) -> Iterator[Finding]:
    """The chase with tests. The questions of each layer are complete before a `not` or an aggregate reads them."""
    problem = with_meetings(with_equal_joins(site.problem))
    kb, variant = problem.kb, problem.settings.variant
    wanted, goal_rules = with_goals(kb)
    clauses, tabled = with_tables(clauses_of([*kb.rules, *goal_rules], variant == "oblivious")[0], False)
    clauses, _ = with_short_bodies(clauses)
    method, evaluator = site.method("chase", ())._replace(variant=variant), site.loaded(kb)
    relations, spelled = evaluator.relations, spellings(kb)
    fillers = [
        Filler(table, problem.meets.get(test, Meets()), relations, spelled, test in problem.on_doubles)
        for table in tabled
        for test in [table.atom.predicate]
    ]
    answers = partial(site.answers, evaluator, [Goal(goal, goal.arity) for goal in wanted], method)
    inputs = [table.wanted.predicate for table in tabled if table.wanted]

    def turns(asked: Sequence[Predicate]) -> Iterator[None]:
        needed = _directed(relations, needed_for([*asked, EQUALS], clauses, tabled), (), [*asked, *inputs])
        while True:
            yield from evaluator.rounds(needed)
            if not sum(filler.fill() for filler in fillers if filler.table.wanted):
                return

    aggregates = [(question_of(filler.table.atom.predicate), filler) for filler in fillers if not filler.table.wanted]
    asked = [[question.predicate for question in layer] for layer in layers(kb)]
    try:
        for filler in (filler for question, filler in aggregates if not any(question in layer for layer in asked)):
            filler.aggregate()  # no rule derives its question
        for layer in asked:
            yield from site.reporting(partial(answers, False), turns(layer))
            for filler in (filler for question, filler in aggregates if question in layer):
                filler.aggregate()
        constraints = [clause.head.predicate for clause in clauses if clause.is_constraint]
        yield from site.reporting(partial(answers, False), turns([*wanted, *constraints]))
    except Broken as broken:
        yield Consistency(method, broken.rules)
        return
    yield Consistency(method)
    yield from answers(True)


def guarded(site: Site) -> Generator[Finding, None, bool]:
    """Says whether that has settled the problem."""
    kb = site.problem.kb
    wanted, goal_rules = with_goals(kb)
    try:
        theory = normalised([*kb.rules, *goal_rules], wanted, [predicate.name for predicate in kb.predicates()])
        if not suits_tables(theory):
            raise Unsuitable
        theory, nulls = with_shared_witnesses(theory) or (theory, [])
        evaluator = site.loaded(kb._replace(facts=(*kb.facts, Fact(tuple(theory.facts)))))
        evaluator.relations.take_for_nulls(nulls)
        lemmas, (clauses, choices) = Lemmas(kb, theory, advance), with_short_bodies(*clauses_of(theory.at_root))
        has_equality = any(rule.equates for rule in theory.at_root)
        try:
            _learn(evaluator, lemmas, clauses, choices, has_equality).settle(wanted, site.engine)
        except Broken as broken:
            yield lemmas.conflict(site.method("guarded", choices), broken)
            return True
    except (TooWide, Unsuitable):
        yield Obstacle("in place, guarded rules must not count, mix equality with disjunction, or be too wide")
        return False
    method = site.method("guarded", choices)
    yield (verdict := lemmas.verdict(method))
    is_exact = isinstance(verdict, Consistency)
    yield from site.answers(evaluator, [Goal(goal, goal.arity) for goal in wanted], method, is_exact)
    return is_exact


def _directed(
    relations: Relations, clauses: list[Clause], choices: Sequence[Choice], goals: Sequence[Predicate]
) -> list[Clause]:
    """The clauses, limited by magic sets to what the goals demand."""
    whole = needed_in_full(clauses, choices)
    if whole is None:
        return clauses
    largest = max((relation.size for relation in relations.by_predicate.values()), default=0)
    return directed(clauses, {*whole, *goals}, lambda predicate: relations[predicate].size * _SMALL_SHARE <= largest)


def _learn(
    evaluator: Evaluator, lemmas: Lemmas, clauses: list[Clause], choices: list[Choice], has_equality: bool
) -> Branches:
    """Add lemmas to the clauses and choices until there are no new ones. Returns the last possible facts."""
    while True:
        evaluator.saturate(clauses)
        branches = Branches(evaluator, clauses, choices)
        evaluator.saturate(branches.clauses)
        rules = lemmas.new_rules(branches.has_facts, branches.patterns)
        if not rules:
            return branches
        new_clauses, new_choices = with_short_bodies(*clauses_of(rules))
        clauses += new_clauses
        choices += new_choices
        if choices and has_equality:
            raise Unsuitable
