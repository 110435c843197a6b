"""The `chase` command."""

import csv
import os
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, TypeVar
from urllib.parse import quote

from reasoner.analysis.termination import chase_ends
from reasoner.chase.tree import Branch, Tree, chase_levels
from reasoner.commands.pictures import chase_tree
from reasoner.engines import make_engine
from reasoner.formats.dlgp import Writer
from reasoner.formats.files import whole_folder
from reasoner.formats.names import local_name
from reasoner.fragments import CHASE, require
from reasoner.logic import (
    EQUALS,
    TOP,
    Atom,
    Atoms,
    ConjunctiveQuery,
    KnowledgeBase,
    Predicate,
    Term,
    Variable,
    fresh_variables,
    substitute,
    variables,
)
from reasoner.logic.atoms import NOTES
from reasoner.logic.graphs import pieces
from reasoner.logic.questions import has_tests
from reasoner.logic.tests import is_test
from reasoner.planning.layers import without_tests
from reasoner.planning.preparation import in_memory, localised, prepare
from reasoner.planning.problem import Problem, Settings, Status
from reasoner.planning.solving import inconsistency_note, skipped_note, stop_note
from reasoner.planning.strategies.chase import broken_rules
from reasoner.planning.warnings import warn_of_undefined
from reasoner.planning.work import suits_store
from reasoner.results import ChaseResult, Report
from reasoner.runtime.budget import Budget, default_memory
from reasoner.runtime.race import latest
from reasoner.sql.tables import Connection

if TYPE_CHECKING:
    from reasoner.store.keeping import Workspace

Shown = TypeVar("Shown")
Counts = list[tuple[str, int]]


def chase(kb: KnowledgeBase, database: Connection | None, settings: Settings, budget: Budget) -> ChaseResult:
    problem, lacking = _prepared(kb, database, settings, budget)
    nothing = _result(Tree((Branch((), (), ()),), (), 0, False), problem)
    result = latest(
        partial(_snapshots, problem, partial(_shown, problem)), budget, nothing, cancels_on_server=bool(database)
    )
    if result.status == "complete" and lacking:
        text = str(result).replace("chase: complete", "chase: partial", 1)
        return ChaseResult(**{**vars(result), "status": "partial", "note": lacking, "_text": text})
    if result.status == "partial" and not result.note:
        return ChaseResult(**{**vars(result), "note": stop_note(budget, settings.max_depth)})
    return result


def chase_to(folder: str, kb: KnowledgeBase, database: Connection | None, settings: Settings, budget: Budget) -> Report:
    """Each snapshot goes to a folder of its own, so that stopping never leaves one half written."""
    problem, lacking = _prepared(kb, database, settings, budget)
    with whole_folder(folder) as draft:
        show = partial(_written, problem, os.path.dirname(draft), [])
        nothing: tuple[Status, str, str, Counts] = ("partial", "", draft, [])
        status, note, written, counts = latest(partial(_snapshots, problem, show), budget, nothing, bool(database))
        os.replace(written, draft)
    if status == "complete" and lacking:
        status, note = "partial", lacking
    note = note or stop_note(budget, settings.max_depth) * (status == "partial")
    text = "".join(f"{name}: {rows} rows\n" for name, rows in counts)
    return Report(status, note, text, {"files": dict(counts)}, (("file", "rows"), counts))


def _shown(problem: Problem, tree: Tree, workspace: "Workspace | None") -> ChaseResult:
    if workspace:
        from reasoner.store.reading import atoms_of

        atoms = atoms_of(workspace, _stored(workspace, problem))
        tree = tree._replace(branches=(tree.branches[0]._replace(atoms=atoms),))
    return _result(tree, problem)


def _written(
    problem: Problem, parent: str, earlier: list[str], tree: Tree, workspace: "Workspace | None"
) -> tuple[Status, str, str, Counts]:
    """Write one more snapshot into a new folder in `parent`, and remove all `earlier` ones but the last."""
    for stale in earlier[:-1]:
        shutil.rmtree(stale, ignore_errors=True)
    folder = os.path.join(parent, str(len(earlier)))
    earlier.append(folder)
    os.mkdir(folder)
    return *_status(tree, problem), folder, _write_tables(tree, workspace, folder, problem)


def _prepared(
    kb: KnowledgeBase, database: Connection | None, settings: Settings, budget: Budget
) -> tuple[Problem, str]:
    """Also says why the tables of its tests may lack rows, if they may."""
    # Queries only name predicates, and so tables. A negated atom would also add a rule.
    positive = [q._replace(disjuncts=tuple(map(_as_names, q.disjuncts))) for q in kb.queries]
    problem = prepare(kb._replace(queries=tuple(positive)), settings, database, prune="nothing")
    lacking = ""
    if has_tests(problem.kb):
        local = latest(partial(_local, problem), budget, problem._replace(database=None), True) if database else problem
        problem, lacking = without_tests(local, budget)
    notes = {predicate for predicate in problem.kb.predicates() if predicate.name.startswith(NOTES)}
    problem = problem._replace(kb=problem.kb._replace(hidden=problem.kb.hidden | notes))
    require(CHASE, problem.kb.rules)
    if not database:
        warn_of_undefined(problem.source, whole=True)
    budget.allow(bool(chase_ends(problem.kb.rules, settings.variant)))
    if budget.deadline and settings.max_depth is None:  # count levels, so that there is one to show when time is up
        return problem._replace(settings=settings._replace(max_depth=sys.maxsize)), lacking
    return problem, lacking


def _as_names(query: ConjunctiveQuery) -> ConjunctiveQuery:
    atoms = tuple(atom for atom in query.atoms if not is_test(atom.predicate))
    return ConjunctiveQuery(query.answer if atoms == query.atoms else (), atoms)


def _local(problem: Problem) -> Iterator[Problem]:
    """The copies of a database's tables last only as long as their worker."""
    yield in_memory(localised(problem))


def _snapshots(problem: Problem, show: Callable[[Tree, "Workspace | None"], Shown]) -> Iterator[Shown]:
    """The last level, and earlier ones as long as showing them takes a small share of the time."""
    due = 0.0
    for tree, workspace in _levels(localised(problem)):
        if tree.finished or tree.depth == problem.settings.max_depth or time.monotonic() > due:
            start = time.monotonic()
            yield show(tree, workspace)
            due = time.monotonic() + 2 * (time.monotonic() - start)


def _levels(problem: Problem) -> Iterator[tuple[Tree, "Workspace | None"]]:
    """Where there is a store, it holds the atoms of the tree's one branch."""
    settings = problem.settings
    if not suits_store(problem) or any(rule.is_disjunctive for rule in problem.kb.rules):
        kb, engine = in_memory(problem).kb, make_engine(settings.engine)
        trees = chase_levels(kb.rules, kb.instance(), engine, settings.variant, kb.una, settings.max_depth)
        yield from ((tree, None) for tree in trees)
        return
    from reasoner.planning.strategies.store_chase import counted_levels, load_into
    from reasoner.store.clauses import Broken, clauses_of
    from reasoner.store.keeping import Workspace
    from reasoner.store.reading import merged_constants

    kb, (clauses, _) = problem.kb, clauses_of(problem.kb.rules, settings.variant == "oblivious")
    with closing(
        Workspace(tempfile.mkdtemp(), settings.memory_limit or default_memory(), kb.tables, kb.una, is_kept=False)
    ) as workspace:
        load_into(workspace, problem, clauses)
        evaluator = workspace.evaluator
        try:
            steps: Iterable[tuple[int, bool]] = counted_levels(evaluator.levels(clauses), settings.max_depth)
            if settings.max_depth in (None, sys.maxsize) and chase_ends(kb.rules, settings.variant):
                steps = ((0, finished) for finished in evaluator.stages(clauses))
            for depth, finished in steps:
                yield Tree((Branch((), tuple(merged_constants(workspace)), ()),), (), depth, finished), workspace
        except Broken as broken:
            yield Tree((), tuple(Branch((), (), (), rule) for rule in broken.rules), 0, True), None


def _stored(workspace: "Workspace", problem: Problem) -> list[Predicate]:
    from reasoner.store.clauses import is_own

    hidden = problem.kb.hidden | {TOP, EQUALS}
    return [
        p for p, relation in workspace.store.relations.items() if relation.count and not is_own(p) and p not in hidden
    ]


def _status(tree: Tree, problem: Problem) -> tuple[Status, str]:
    if not tree.branches:
        return "inconsistent", inconsistency_note(broken_rules(tree), problem.kb.prefixes)
    if tree.finished and problem.kb.skipped:
        return "partial", skipped_note(problem.kb.skipped)
    return "complete" if tree.finished else "partial", ""


def _visible(branch: Branch, problem: Problem) -> Atoms:
    atoms = [atom for atom in branch.atoms if atom.predicate != TOP and atom.predicate not in problem.kb.hidden]
    names: dict[Term, Term] = dict(zip(variables(atoms), fresh_variables(stem="N")))
    return (substitute(atoms, names) if names else tuple(atoms)) + tuple(Atom(EQUALS, pair) for pair in branch.merged)


def _result(tree: Tree, problem: Problem) -> ChaseResult:
    """The text is DLGP that means what the chase does: under disjunction, one disjunctive fact."""
    status, note = _status(tree, problem)
    variant, writer, plain = problem.settings.variant, Writer(problem.kb.prefixes), Writer()
    branches = [_visible(branch, problem) for branch in tree.branches]
    if len(branches) == 1:
        lines = [writer.atoms(piece) + "." for piece in pieces(branches[0], lambda term: isinstance(term, Variable))]
    else:
        lines = [
            f"% branch {n + 1}\n{'| ' if n else ''}{writer.atoms(atoms) or 'X = X'}" for n, atoms in enumerate(branches)
        ]
        lines = [*lines[:-1], lines[-1] + "."] if lines else ["! :- ."]
    levels = f", {tree.depth} level(s)" if tree.depth else ""
    text = f"% {variant} chase: {status}{levels}, {len(branches)} open branch(es)\n" + writer.document(lines)
    listed = tuple(tuple(map(plain.atom, atoms)) for atoms in branches)
    rows = [(number, atom) for number, atoms in enumerate(listed, 1) for atom in atoms]
    details = {"variant": variant, "depth": tree.depth, "branches": listed}
    picture = chase_tree(tree, problem.kb) if len(rows) < 20_000 and not problem.kb.tables else ""
    return ChaseResult(status, note, text, details, (("branch", "fact"), rows), variant, tree.depth, listed, picture)


def _write_tables(tree: Tree, workspace: "Workspace | None", folder: str, problem: Problem) -> Counts:
    counts = []
    for number, branch in enumerate(tree.branches, 1):
        inside = f"branch-{number}" if len(tree.branches) > 1 else ""
        os.makedirs(os.path.join(folder, inside), exist_ok=True)
        tables: dict[Predicate, list[tuple[Term, ...]]] = {
            p: [] for p in (_stored(workspace, problem) if workspace else ())
        }
        for predicate, terms in _visible(branch, problem):
            tables.setdefault(predicate, []).append(terms)
        for (predicate, rows), name in zip(tables.items(), _file_names(list(tables))):
            path = os.path.join(folder, inside, name)
            if workspace and not rows:
                from reasoner.store.reading import write_csv

                counts.append((name, write_csv(workspace, predicate, path, "_:N")))
                _add_header(path, predicate)
                continue
            with open(path, "w", encoding="utf-8", newline="") as file:
                cells = (
                    [f"_:{t.name}" if isinstance(t, Variable) else t.text for t in row] or ["true"] for row in rows
                )
                csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(cells)
            _add_header(path, predicate)
            counts.append((os.path.join(inside, name), len(rows)))
    return counts


def _add_header(path: str, predicate: Predicate) -> None:
    """Named columns are read back by their names."""
    if not predicate.columns:
        return
    with open(path, encoding="utf-8", newline="") as rows, open(path + "~", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(predicate.columns)
        shutil.copyfileobj(rows, file)
    os.replace(path + "~", path)


def _file_names(predicates: Sequence[Predicate]) -> list[str]:
    """Safe on any file system, also one that ignores case. Names that would clash get a number."""
    stems = ["=" if p == EQUALS else quote(local_name(p.name), safe=" ")[:200].lstrip(".") or "_" for p in predicates]
    uses = Counter(stem.lower() for stem in stems)
    return [f"{stem}+{n}.csv" if uses[stem.lower()] > 1 else f"{stem}.csv" for n, stem in enumerate(stems, 1)]
