"""Why a verdict holds: a proof for yes; a countermodel, a finished chase or a finished rewriting for no."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from reasoner.chase.models import checked_models
from reasoner.chase.search import theory_of
from reasoner.chase.tree import chase_levels
from reasoner.engines import make_engine
from reasoner.formats.dlgp import Writer, describe
from reasoner.fragments import POLYNOMIAL, PROOFS, accepts, require
from reasoner.logic import EQUALS, TOP, Atom, Atoms, Fact, KnowledgeBase, Query, Rule, notify
from reasoner.logic.questions import has_tests
from reasoner.logic.statements import CONTRADICTION
from reasoner.logic.tests import is_listed
from reasoner.planning.layers import without_tests
from reasoner.planning.preparation import Pruning, in_memory, localised, prepare
from reasoner.planning.problem import Problem, Settings
from reasoner.planning.solving import Outcome, solve
from reasoner.proofs.checker import proof_fault
from reasoner.proofs.conflicts import minimal_conflict
from reasoner.proofs.display import Display
from reasoner.proofs.search import find_proof
from reasoner.proofs.values import Proof
from reasoner.results import Explanation
from reasoner.rewriting.breadth_first import Rewriter
from reasoner.rewriting.unfolding import unfold
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.sql.tables import Connection

_WHOLE_MODEL = 200  # up to this many rules, a countermodel is one of the whole knowledge base
_HEAD_START = 2.0  # seconds for the method that decided, before a countermodel is sought too
_SHOWN = 200  # lines of a model or a rewriting; JSON has them all


def explain_outcome(
    kb: KnowledgeBase, outcome: Outcome, settings: Settings, database: Connection | None, budget: Budget
) -> Explanation:
    """For a knowledge base with one query, read as Boolean."""
    race = Race(budget)

    def add(explain: Callable[[Problem], Iterator[Explanation]], delay: float = 0, whole: bool = False) -> None:
        work = partial(_explained, explain, listed or kb, settings, database, whole)
        race.add(work, delay, cancels_on_server=bool(database))

    if database and database.copies is None:  # a new copy would not be the data that the outcome is about
        return _missing(budget.spent)
    listed = None
    if has_tests(kb) and (outcome.rows or outcome.status != "partial"):
        problem = localised(prepare(kb, settings, database, boolean=True, prune="rules"))
        listed, note = without_tests(problem, budget, partial(_holds, budget))
        if note and not _holds(budget, listed):
            return _missing(note)
    if outcome.status == "inconsistent":
        add(_conflict)
    elif outcome.rows:
        add(_proof)
    elif outcome.status == "partial":
        return _missing("the verdict is unknown")
    else:
        if outcome.method.name in ("chase", "rewrite"):
            add(_finished_chase if outcome.method.name == "chase" else _finished_rewriting)
        whole = len(kb.rules) <= _WHOLE_MODEL and not kb.tables and not database
        add(_countermodel, _HEAD_START, whole)
        add(_certificate, 1.5 * _HEAD_START, whole)  # where finite models are large, or there are none
    found: list[Explanation] = []
    budget.allow(False)

    def receive(explanation: Explanation) -> bool:
        """A proof or a conflict is improved step by step, while any one witness of a no is enough."""
        found.append(explanation)
        return explanation.kind not in ("proof", "inconsistency")

    race.run(receive)
    explanation = found[-1] if found else _missing(budget.spent or "none was found")
    if explanation.kind == "none":
        notify(str(explanation).strip())
    return explanation


def _holds(budget: Budget, problem: Problem) -> bool:
    (outcome,) = solve(problem, budget.within(budget.left() / 4))
    return bool(outcome.rows) or outcome.status == "inconsistent"


def _explained(
    explain: Callable[[Problem], Iterator[Explanation]],
    given: KnowledgeBase | Problem,
    settings: Settings,
    database: Connection | None,
    whole: bool,
) -> Iterator[Explanation]:
    prune: Pruning = "nothing" if whole else "rules"
    problem = given if isinstance(given, Problem) else prepare(given, settings, database, boolean=True, prune=prune)
    try:
        yield from explain(in_memory(localised(problem)))
    except RecursionError:
        yield _missing("the proof has too many nested cases to show")


def checked_proof(kb: KnowledgeBase, facts: Atoms, query: Query, engine: str | None) -> Proof:
    require(PROOFS, kb.rules)
    proof = find_proof(kb.rules, facts, query, kb.una, make_engine(engine))
    fault = proof_fault(proof, set(kb.rules), facts, query, kb.una) if proof else "there is none"
    if fault or not proof:
        raise AssertionError(f"the proof of a yes does not replay: {fault}")
    return proof


def _missing(cause: str) -> Explanation:
    return Explanation("none", f"  no explanation: {cause}\n", {"note": cause})


def _given(kb: KnowledgeBase) -> dict[Atom, Fact]:
    return {atom: fact for number, fact in reversed(list(enumerate(kb.facts))) for atom in fact.apart(number)}


def _proof(problem: Problem) -> Iterator[Explanation]:
    kb, facts = problem.kb, problem.kb.instance()
    shown = Display(checked_proof(kb, facts, kb.queries[0], problem.settings.engine), _given(kb), kb.prefixes)
    yield Explanation("proof", shown.text(), shown.json(), shown.dot())
    rules = [rule for rule in kb.rules if rule.head]
    linear = rules and accepts(POLYNOMIAL, rules)
    if linear and (problem.settings.method == "ndl" or any(rule.existentials for rule in rules)):
        from reasoner.rewriting.polynomial import check_proof_generator, proof_generator

        generator = proof_generator(rules, facts, kb.queries[0], (), make_engine(problem.settings.engine))
        if generator is not None:
            if faults := check_proof_generator(generator, rules, facts, kb.queries[0], ()):
                raise AssertionError(f"the proof generator does not meet its definition: {faults}")
            text = "".join(f"    {line}\n" for line in generator.to_text(kb.prefixes).splitlines())
            described = shown.json() | {"proof_generator": generator.to_json(kb.prefixes)}
            yield Explanation("proof", f"{shown.text()}  proof generator:\n{text}", described, shown.dot())


def _conflict(problem: Problem) -> Iterator[Explanation]:
    kb, engine, given = problem.kb, problem.settings.engine, _given(problem.kb)

    def explanation(proof: Proof, minimal: bool) -> tuple[Explanation, list[Atom], list[Rule]]:
        shown = Display(proof, given, kb.prefixes)
        rules = list(dict.fromkeys(step.rule for step in proof.all_steps() if step.kind == "rule"))
        described = [describe(rule, kb.prefixes) for rule in rules]
        facts = [
            f"{Writer(kb.prefixes).atom(atom)}." + (f" ({f.place})" if f.place else "")
            for atom, f in shown.facts.items()
        ]
        title = "this set is inconsistent, and " + ("no part of it is:" if minimal else "may not be minimal:")
        text = f"  {title}\n" + "".join(f"    {line}\n" for line in facts + described) + shown.text()
        details = shown.json() | {"rules": described, "minimal": minimal}
        return Explanation("inconsistency", text, details, shown.dot()), list(shown.facts), rules

    proof = checked_proof(kb, kb.instance(), CONTRADICTION, engine)
    first, atoms, rules = explanation(proof, False)
    yield first
    depth = sum(bool(step.rule.existentials) for step in proof.all_steps())
    atoms, rules, minimal = minimal_conflict(atoms, rules, kb.una, depth, make_engine(engine))
    yield explanation(checked_proof(kb._replace(rules=tuple(rules)), tuple(atoms), CONTRADICTION, engine), minimal)[0]


def _countermodel(problem: Problem) -> Iterator[Explanation]:
    models = checked_models(theory_of(problem.kb), make_engine(problem.settings.engine))
    atoms = next(model.atoms for model in models if not model.answers[0])
    yield _listing("countermodel", "this model has no match of the query", _visible(atoms, problem), problem)


def _certificate(problem: Problem) -> Iterator[Explanation]:
    from reasoner.proofs.certificate import certificate

    if lines := certificate(problem.kb, problem.settings.engine):
        title = "this model has no match of the query; each kind adds new individuals Z below the terms X"
        yield _listing("countermodel", title, lines, problem)


def _finished_chase(problem: Problem) -> Iterator[Explanation]:
    kb, engine = problem.kb, make_engine(problem.settings.engine)
    if not any(rule.is_disjunctive for rule in kb.rules):
        (tree,) = deque(chase_levels(kb.rules, kb.instance(), engine, "restricted", kb.una), 1)
        atoms = tree.branches[0].atoms + tuple(Atom(EQUALS, pair) for pair in tree.branches[0].merged)
        title = f"the chase ends after {tree.depth} level(s), with no match of the query in its facts"
        yield _listing("chase", title, _visible(atoms, problem), problem)


def _finished_rewriting(problem: Problem) -> Iterator[Explanation]:
    kb = problem.kb
    rewriter = Rewriter(kb.rules, make_engine(problem.settings.engine))
    union = unfold(rewriter.rewrite(kb.queries[0]), rewriter, lambda predicate: predicate not in kb.hidden)
    lines = list(map(Writer(kb.prefixes).conjunctive_query, union.disjuncts))
    yield _listing("rewriting", "the rewriting is complete, and none of its queries matches the facts", lines, problem)


def _visible(atoms: Atoms, problem: Problem) -> list[str]:
    own = {atom.predicate for atom in problem.kb.atoms()} - problem.kb.hidden - {TOP} | {EQUALS}
    shown = [atom for atom in atoms if atom.predicate in own and not is_listed(atom.predicate)]
    return sorted(map(Writer(problem.kb.prefixes).atom, shown))


def _listing(kind: str, title: str, lines: list[str], problem: Problem) -> Explanation:
    dropped = kind != "rewriting" and len(problem.kb.rules) < len(problem.source.rules)
    if dropped:
        title += " (rules that cannot matter are left out)"
    shown = lines[:_SHOWN] + ([f"... and {len(lines) - _SHOWN} more"] if len(lines) > _SHOWN else [])
    text = f"  {title}:\n" + "".join(f"    {line}\n" for line in shown)
    return Explanation(kind, text, {"note": title, "queries" if kind == "rewriting" else "facts": lines})
