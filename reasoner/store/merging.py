"""Applying equalities to the store. Of equal terms the greatest stays: a constant, if there is one."""

from reasoner.logic import EQUALS, Constant
from reasoner.store.relations import Store, columns


def merge(store: Store, una: bool) -> bool:
    """Replace equal terms by one of them, and empty the table of `=`. Fails if `una` forbids that.

    The table `aliases` keeps each constant that was replaced, with the one that stands for it.
    """
    pairs = store.table(EQUALS)
    store.run("CREATE OR REPLACE TABLE moves (old BIGINT, new BIGINT)")
    while store.run(f"FROM {pairs} LIMIT 1"):
        if una and store.run(f"FROM {pairs} WHERE least(c0, c1) >= 0 LIMIT 1"):
            return False
        store.run(f"INSERT INTO moves SELECT least(c0, c1), max(greatest(c0, c1)) FROM {pairs} GROUP BY 1")
        while store.run("UPDATE moves SET new = next.new FROM moves next WHERE moves.new = next.old") != [(0,)]:
            pass
        store.run(f"CREATE OR REPLACE TABLE {pairs} AS FROM ({_moved(pairs, ['c0', 'c1'], 'step')}) WHERE c0 <> c1")
    del store.latest[EQUALS]
    for predicate in list(store.latest):
        table, names = store.table(predicate), columns(predicate)
        touched = " OR ".join(f"{name} IN (SELECT old FROM moves)" for name in names)
        moved = _moved(f"(FROM {table} WHERE {touched})", names)
        if store.run(f"FROM {table} WHERE {touched} LIMIT 1") and predicate.arity:
            store.insert(predicate, f"({moved}) EXCEPT SELECT {', '.join(names)} FROM {table}")
            store.run(f"DELETE FROM {table} WHERE {touched}")
    if not una:
        store.run("UPDATE aliases SET new = moves.new FROM moves WHERE aliases.new = moves.old")
        store.run("INSERT INTO aliases FROM moves WHERE old >= 0")
        renamed = {row[0]: row[1] for row in store.run("FROM moves WHERE old >= 0")}
        store.ids = {t: renamed.get(n, n) if isinstance(t, Constant) else n for t, n in store.ids.items()}
    return True


def _moved(relation: str, names: list[str], *others: str) -> str:
    values = [f"coalesce(m{name}.new, t.{name}) AS {name}" for name in names]
    joins = " ".join(f"LEFT JOIN moves m{name} ON m{name}.old = t.{name}" for name in names)
    return f"SELECT {', '.join([*values, *others])} FROM {relation} t {joins}"
