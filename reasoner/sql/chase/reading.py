"""A query's answers, as SQL over the relations."""

from collections.abc import Sequence

from reasoner.logic.goals import Goal
from reasoner.sql import syntax
from reasoner.sql.chase.relations import Relations, is_null, where


def answers_sql(relations: Relations, goal: Goal, columns: Sequence[str]) -> str:
    """The goal's distinct rows of constants, under all their names. A yes has one row, in a column `holds`."""
    relation, dialect = relations[goal.predicate], relations.dialect
    names = [syntax.name(column, dialect) for column in columns or ["holds"]]
    if not relation.size:
        nothing = ", ".join(f"CAST(NULL AS {dialect.text_type}) AS {name}" for name in names)
        return f"SELECT {nothing} WHERE {syntax.FALSE}"
    values = [f"t.c{n}" for n in range(relation.arity - goal.arity, relation.arity)]
    conditions = [f"NOT {is_null(value)}" for value in values]
    conditions += [] if goal.tag is None else [f"t.c0 = {relations.literal(goal.tag)}"]
    joins = ""
    if relations.names.size:
        joins = "".join(f" LEFT JOIN {relations.names.table} n{n} ON n{n}.c1 = {v}" for n, v in enumerate(values))
        values = [f"COALESCE(n{n}.c0, {value})" for n, value in enumerate(values)]
    selected = ", ".join(f"{value} AS {name}" for value, name in zip(values or ["'true'"], names))
    return f"SELECT {selected} FROM {relation.table} t{joins}{where(conditions)}"
