"""A large propositional problem, cut into batches that the solver settles one by one.

The solver's time grows with the square of the wanted atoms, and its memory with the whole problem. So each batch has a
share of the wanted atoms, with their *cone*: the instances that can conclude them, those that can conclude the other
atoms of these, and so on. An instance that leads to a constraint bears on its premises too, so any atom brings it in.

What lies outside a cone cannot matter to it, if there is a model at all. Keep that model's values for the predicates
that are read by the instances which lead to constraints, and make all other atoms outside the cone true.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from reasoner.engines import Implications
from reasoner.store.database import Database

WANTED_A_BATCH = 4_000
FEWEST_BATCHES = 5  # for fewer, finding the cones takes longer than it saves
_OVERLAP = 4  # the cones together may have this many times the links of the problem
_DEEPEST = 30  # steps from a wanted atom to the edge of its cone
_REST = 0  # the batch of what leads to constraints and is in no cone; it only has to have a model


class Instances(NamedTuple):
    """`Implications` as a query with the columns c0, c1, ... As there, 1 is a certain fact. Without atoms, c0 is 0."""

    premises: int
    conclusions: int
    query: str
    leads_to_constraint: bool

    @property
    def columns(self) -> list[str]:
        return [f"c{n}" for n in range(self.premises + self.conclusions or 1)]

    @property
    def hub(self) -> str:
        """An atom that is in a cone just if the instance is."""
        return self.columns[-1] if self.conclusions else f"greatest({', '.join(self.columns)})"


class Batch(NamedTuple):
    """Its queries have not been run yet."""

    instances: tuple[Instances, ...]
    wanted: str  # has a column `atom`

    def fetched(self, database: Database) -> tuple[list[Implications], list[int]]:
        problem = [
            Implications(i.premises, i.conclusions, database.run(f"{i.query} ORDER BY ALL")) for i in self.instances
        ]
        return problem, [atom for (atom,) in database.run(f"SELECT atom FROM ({self.wanted})")]


@contextmanager
def batches(database: Database, whole: Batch) -> Iterator[list[Batch]]:
    """The problem has a model just if all batches have one. It stays whole if it is small, or if the cones are large.

    Its wanted atoms must also have a `subject`: their first term. Those of one subject tend to share their cones.
    """
    count = database.run(f"SELECT count(*) FROM ({whole.wanted})")[0][0] // WANTED_A_BATCH
    if count < FEWEST_BATCHES or not whole.instances:
        yield [whole]
        return
    tables = [f"instances{n}" for n in range(len(whole.instances))]
    try:
        for table, instances in zip(tables, whole.instances):
            database.run(f"CREATE OR REPLACE TABLE {table} AS {instances.query}")
        stored = [instances._replace(query=f"FROM {table}") for table, instances in zip(tables, whole.instances)]
        if not _grow_cones(database, stored, whole.wanted, count):
            yield [whole._replace(instances=tuple(stored))]
            return
        for table, instances in zip(tables, stored):
            join = f"{'LEFT' if instances.leads_to_constraint else ''} JOIN cones ON atom = {instances.hub}"
            rows = f"SELECT coalesce(batch, {_REST}) AS batch, {', '.join(instances.columns)} FROM {table} {join}"
            database.run(f"CREATE OR REPLACE TABLE {table} AS {rows} ORDER BY batch")  # so that a batch is read alone
        yield [_batch(number, stored) for number in range(count + 1)]
    finally:
        for table in (*tables, "cones", "bearing", "degrees"):
            database.run(f"DROP TABLE IF EXISTS {table}")


def _batch(number: int, stored: Sequence[Instances]) -> Batch:
    return Batch(
        tuple(i._replace(query=f"SELECT * EXCLUDE batch {i.query} WHERE batch = {number}") for i in stored),
        f"FROM cones WHERE depth = 0 AND batch = {number}",
    )


def _grow_cones(database: Database, problem: Sequence[Instances], wanted: str, count: int) -> bool:
    """Fill the table `cones` with the atoms of `count` batches. Says whether the cones are small enough."""
    database.run("CREATE OR REPLACE TABLE bearing (atom BIGINT, other BIGINT)")
    for instances in problem:
        hub, columns = instances.hub, instances.columns
        entries = columns if instances.leads_to_constraint else columns[instances.premises :]
        pairs = dict.fromkeys([*((column, hub) for column in entries), *((hub, column) for column in columns)])
        starts, ends = (", ".join(side) for side in zip(*pairs))
        links = f"SELECT unnest([{starts}]) AS atom, unnest([{ends}]) AS other FROM ({instances.query})"
        database.run(f"INSERT INTO bearing FROM ({links}) WHERE atom <> other AND least(atom, other) > 1")
    first = f"SELECT ntile({count}) OVER (ORDER BY subject, atom) AS batch, atom, 0 AS depth FROM ({wanted})"
    database.run(f"CREATE OR REPLACE TABLE cones AS {first}")
    database.run("CREATE OR REPLACE TABLE degrees AS SELECT atom, count(*) AS links FROM bearing GROUP BY atom")
    allowed = _OVERLAP * database.run("SELECT count(*) FROM bearing")[0][0]
    for depth in range(_DEEPEST):
        # Counted first, since one atom that many instances share would bring all of them into every cone.
        ((links,),) = database.run(f"SELECT sum(links) FROM cones JOIN degrees USING (atom) WHERE depth = {depth}")
        allowed -= links or 0
        if not links or allowed < 0:
            return not links
        reached = f"SELECT DISTINCT batch, other AS atom FROM cones JOIN bearing USING (atom) WHERE depth = {depth}"
        new = f"SELECT batch, atom, {depth + 1} FROM ({reached}) ANTI JOIN cones USING (batch, atom)"
        database.run(f"INSERT INTO cones {new}")
    return False
