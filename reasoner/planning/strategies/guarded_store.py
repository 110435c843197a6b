"""The procedure for guarded rules, with the store as the data's bag.

The store derives the triggers. Each distinct key among them gets its context, whose lemmas become rules of the store.
Under disjunction, a key may have any of the inputs that are possible. When nothing new is learnt, every branch of the
store has contexts below it, so its answers are the certain ones.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import product

from reasoner.engines import make_engine
from reasoner.guarded.blame import blamed
from reasoner.guarded.certificates import Checker
from reasoner.guarded.contexts import Context, Contexts, Kind
from reasoner.guarded.sites import Group, Vocabulary
from reasoner.guarded.theory import Ground, Numbering, Theory, clause, frontier_term
from reasoner.logic import ConjunctiveQuery, Fact, KnowledgeBase, Predicate, Query, Rule, constants, general_atom
from reasoner.logic.normal import normalise
from reasoner.planning.problem import Answers, Consistency, Finding, Method, Obstacle, Problem
from reasoner.planning.strategies.store_chase import chase_in, load_into, new_workspace
from reasoner.store.branches import Branches
from reasoner.store.clauses import Broken, clauses_of
from reasoner.store.identifiers import Renumbered
from reasoner.store.keeping import Workspace
from reasoner.store.patterns import patterns
from reasoner.store.subjoins import with_subjoins

_MOST_UNCERTAIN = 8  # inputs of one trigger, each subset of which is a key


class _Unsuitable(Exception):
    pass


def in_store(
    problem: Problem, theory: Theory, goals: Sequence[Predicate], on_work: Callable[[], None]
) -> Generator[Finding, None, bool]:
    """Says whether the store could do it. It cannot count, nor take equality along with disjunction or constants."""
    if theory.counting or not _suits(theory.at_root, theory):
        return False
    numbering = Numbering()
    vocabulary = Vocabulary(theory, numbering)
    contexts = Contexts(theory, vocabulary, make_engine(), problem.kb.una)
    contexts.on_work = on_work
    atoms = map(general_atom, goals)
    kb = problem.kb._replace(
        facts=(*problem.kb.facts, Fact(tuple(theory.facts))),
        rules=tuple(theory.at_root),
        queries=tuple(Query(len(atom.terms), (ConjunctiveQuery(atom.terms, (atom,)),)) for atom in atoms),
    )
    workspace = new_workspace(problem._replace(kb=kb))
    try:
        rules, wanted = _with_lemmas(problem._replace(kb=kb), workspace, contexts, theory)
    except (_Unsuitable, Renumbered):
        workspace.close()
        return False
    checker = Checker(theory, vocabulary, (), kb.una)
    is_exact = checker.confirms_contexts(context for context in wanted if not context.has_failed)
    for finding in chase_in(workspace, problem._replace(kb=kb._replace(rules=rules))):
        if isinstance(finding, Answers):
            yield finding._replace(
                method=Method("guarded", finding.method.engine), complete=finding.complete and is_exact
            )
        elif not isinstance(finding, Consistency):
            yield finding
        elif finding.conflict or is_exact:
            conflict = finding.conflict and blamed(problem.kb, [*finding.conflict, *contexts.grounder.constraints])
            yield Consistency(Method("guarded", finding.method.engine), conflict)
    if not is_exact:
        yield Obstacle(checker.obstacle)
    return True


def _suits(rules: Sequence[Rule], theory: Theory) -> bool:
    if not any(rule.equates for rule in rules):
        return True
    return not any(rule.is_disjunctive for rule in rules) and not constants(
        a for r in theory.local for a in r.head_atoms
    )


def _with_lemmas(
    problem: Problem, workspace: Workspace, contexts: Contexts, theory: Theory
) -> tuple[tuple[Rule, ...], list[Context]]:
    """The problem's rules with all lemmas that the data needs, and the contexts of its triggers."""
    rules, evaluator = dict.fromkeys(problem.kb.rules), workspace.evaluator
    kinds = [contexts.kind((number,)) for number in range(len(theory.functions))]
    while True:
        if not _suits(list(rules), theory):
            raise _Unsuitable
        clauses, choices = clauses_of(rules)
        load_into(workspace, problem, clauses, choices)
        evaluator.begin(contexts.on_work)
        try:
            evaluator.saturate(with_subjoins(clauses))
        except Broken:
            return tuple(rules), []
        branches = Branches(evaluator, clauses, choices)
        evaluator.saturate(branches.clauses, certain=False)
        wanted: list[Context] = []
        asked = None
        while asked != (asked := [len(kind.inputs) for kind in kinds]):
            wanted = [
                contexts.wanted(kind, key) for kind in kinds for key in _keys(kind, workspace, branches, contexts)
            ]
            contexts.work()
        known = len(rules)
        rules.update(dict.fromkeys(_lemma_rules(wanted, contexts)))
        if len(rules) == known:
            return tuple(rules), wanted


def _keys(kind: Kind, workspace: Workspace, branches: Branches, contexts: Contexts) -> Iterator[frozenset[Ground]]:
    vocabulary, inputs = contexts.vocabulary, list(kind.inputs)
    trigger = vocabulary.numbering.atom(
        (vocabulary.triggers[kind.functions[0]], *map(frontier_term, range(kind.arity)))
    )
    for row in patterns(workspace.store, trigger, list(map(vocabulary.numbering.atom, inputs)), branches.possible):
        if row.count(None) > _MOST_UNCERTAIN:
            raise _Unsuitable
        for truths in product(*[(False, True) if truth is None else (truth,) for truth in row]):
            yield frozenset(atom for atom, holds in zip(inputs, truths) if holds)


def _lemma_rules(wanted: Sequence[Context], contexts: Contexts) -> tuple[Rule, ...]:
    rules, as_atom = [], contexts.vocabulary.numbering.atom
    for context in dict.fromkeys(wanted):
        site, group = tuple(map(frontier_term, range(context.kind.arity))), Group(context.kind.functions)
        for lemma in context.lemmas:
            premises, heads = contexts.instance(lemma, site, group)
            rules.append(clause(list(map(as_atom, premises)), list(map(as_atom, heads))))
    return normalise(KnowledgeBase(rules=tuple(rules))).rules
