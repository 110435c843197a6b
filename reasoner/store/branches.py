"""Disjunction over the store: the solver gets only the facts that hold in some branches but not plainly in all."""

from collections.abc import Sequence

from reasoner.chase.propositional import Implication, common_consequences
from reasoner.engines import Engine
from reasoner.logic import Predicate, progress
from reasoner.store.chase import Broken, Clause, TableChase
from reasoner.store.joins import Join
from reasoner.store.relations import Store, columns


def settle(chase: TableChase, clauses: Sequence[Clause], goals: Sequence[Predicate], engine: Engine) -> None:
    """After the deterministic part, derive what any branch can, and keep of the `goals` what all branches do."""
    store = chase.store
    certain = chase.certain = store.step
    chase.add([clause for clause in clauses if clause.other_disjuncts])
    chase.saturate()
    uncertain = {p: n for n, p in enumerate(p for p, step in store.latest.items() if step > certain)}
    progress("chase: searching the branches")
    implications: list[Implication] = []
    constraints = []
    for clause in clauses:
        if not clause.other_disjuncts or clause.head is clause.other_disjuncts[0]:
            found = _instances(store, clause, uncertain, certain)
            implications += found
            constraints += [clause.rule] if found and clause.rule.is_constraint else []
    wanted: set[int] = set()
    for goal in filter(uncertain.__contains__, goals):
        tests = f"step > {certain} AND least({', '.join(columns(goal))}) >= 0"
        wanted.update(
            n for (n,) in store.run(f"SELECT {_number('t', goal, uncertain)} FROM {store.table(goal)} t WHERE {tests}")
        )
    proved = common_consequences(implications, wanted, engine)
    if proved is None:
        raise Broken(constraints)
    store.run(f"CREATE TABLE proved AS {store.numbers([(number,) for number in [-1, *proved]])}")
    for goal in filter(uncertain.__contains__, goals):
        unproved = f"step > {certain} AND {_number('t', goal, uncertain)} NOT IN (FROM proved)"
        store.run(f"DELETE FROM {store.table(goal)} t WHERE {unproved}")


def _number(alias: str, predicate: Predicate, uncertain: dict[Predicate, int]) -> str:
    return f"{alias}.rowid * {len(uncertain)} + {uncertain[predicate]}"


def _instances(store: Store, clause: Clause, uncertain: dict[Predicate, int], certain: int) -> list[Implication]:
    """The ground instances whose heads are all in doubt, without their certain premises."""
    heads = clause.other_disjuncts or (clause.head,)
    if not all(head.predicate in uncertain for head in heads) or not all(
        a.predicate in store.latest for a in clause.body
    ):
        return []
    join = Join(store)
    premises = []
    for atom in clause.body:
        alias = join.add(atom)
        if atom.predicate in uncertain:
            premises.append(
                f"CASE WHEN {alias}.step > {certain} THEN {_number(alias, atom.predicate, uncertain)} ELSE -1 END"
            )
    conclusions = [_number(join.add(head, f"step > {certain}"), head.predicate, uncertain) for head in heads]
    rows = store.run(f"SELECT DISTINCT * FROM ({join.select(premises + conclusions)}) ORDER BY ALL")
    cut, end = len(premises), len(premises) if clause.rule.is_constraint else None
    return [(tuple([n for n in row[:cut] if n >= 0]) if -1 in row else row[:cut], row[cut:end]) for row in rows]
