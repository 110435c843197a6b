"""The rules of the house that no linter checks."""

import doctest
import importlib
import pkgutil

import grimp
import pytest
from support import ROOT

import reasoner
from reasoner import fragments
from reasoner.logic import ConjunctiveQuery, Rule
from reasoner.logic.graphs import find_cycle
from reasoner.planning import strategies
from reasoner.planning.preparation import prepare
from reasoner.planning.problem import Settings
from reasoner.sql.dialects import DIALECTS


def test_no_import_is_in_a_circle():
    """Imports inside functions count."""
    graph = grimp.build_graph("reasoner", cache_dir=None)
    assert find_cycle(sorted(graph.modules), graph.find_modules_directly_imported_by) is None


def test_the_examples_in_docstrings():
    paths = [path for path in (ROOT / "reasoner").rglob("*.py") if ">>> " in path.read_text("utf-8")]
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__") for path in paths]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert outcomes and all(outcome.attempted and not outcome.failed for outcome in outcomes)


def test_new_syntax_gets_a_feature():
    """Before you change these lists, add a `Feature` for the new field, so that no method can ignore it."""
    assert Rule._fields == ("body", "head", "label", "place")
    assert ConjunctiveQuery._fields == ("answer", "atoms", "negated")


def test_every_strategy_refuses_a_feature_that_it_has_not_declared(monkeypatch):
    new = fragments.Feature(lambda rule: rule.label == "new", "is new")
    monkeypatch.setattr(fragments, "FEATURES", (*fragments.FEATURES, new))
    problem = prepare(reasoner.parse("p(a). [new] q(X) :- p(X). ? :- q(X).")._kb, Settings())
    modules = [
        importlib.import_module(f"{strategies.__name__}.{m.name}") for m in pkgutil.iter_modules(strategies.__path__)
    ]
    found = {value for module in modules for name, value in vars(module).items() if name.startswith("by_")}
    assert len(found) > 5
    for strategy in found:
        with pytest.raises(reasoner.Unsupported, match="is new"):
            strategy(problem)


def test_only_its_record_and_its_driver_know_a_database():
    """DuckDB is also the store and the default dialect, and the cross-check has a trial in SQLite."""
    for path in (ROOT / "reasoner").rglob("*.py"):
        if path.parent.name != "drivers" and path.name not in ("dialects.py", "trials.py"):
            assert not [name for name in DIALECTS.keys() - {"duckdb"} if f'"{name}"' in path.read_text("utf-8")], path
