"""`validate`: each listed violation is one, and nothing is left once they are all mended."""

import json
import sqlite3
from random import Random

import pytest
from support import cli, seeds

import reasoner
from reasoner.crosscheck.generation import random_kb
from reasoner.formats.dlgp import write_dlgp
from reasoner.logic import Fact, Query
from reasoner.planning.preparation import prepare
from reasoner.planning.problem import Consistency, Settings
from reasoner.planning.strategies.chase import by_search
from reasoner.planning.violations import breaches

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

RULES = """@una
[key] D = E :- emp(P,D), emp(P,E).
[loop] ! :- boss(P,P).
works(P,J), job(J) :- emp(P,D).
[idle] ! :- works(P,J), job(J), retired(P).
"""
TABLES = {"emp": "ann,a\nann,b\nann,c\nbob,a\ncy,\n", "boss": "bob,bob\nann,bob\ndi,di\n", "retired": "cy\nzed\n"}
EXPECTED = [
    ("[key]", ["emp(ann, a)", "emp(ann, b)", "emp(ann, c)"]),
    ("[loop]", ["boss(bob, bob)"]),
    ("[loop]", ["boss(di, di)"]),
    ("[idle]", ["emp(cy, _)", "retired(cy)"]),
]


def listed(result):
    return [(v.rules[0][0].split()[0], sorted(text for text, _ in v.facts)) for v in result.violations]


def is_consistent(kb, facts):
    problem = prepare(kb._replace(facts=tuple(facts), queries=(Query(0, ()),)), Settings("python"))
    return not any(finding.conflict for finding in by_search(problem) if isinstance(finding, Consistency))


def test_against_the_chase():
    inconsistent = 0
    for seed in seeds(150):
        kb = random_kb(Random(seed), ("datalog", "disjunctive-datalog")[seed % 2])
        facts = [fact for fact in kb.facts if fact.apart(0) == fact.atoms]
        kb = kb._replace(facts=tuple(facts), queries=(Query(0, ()),))
        *_, (found, _) = breaches(prepare(kb, Settings(), prune="rules"))
        for breach in found:
            assert breach.rules and not is_consistent(kb, [Fact((atom,)) for atom, _ in breach.facts]), write_dlgp(kb)
        blamed = {atom for breach in found for atom, _ in breach.facts}
        if all(breach.facts for breach in found):
            assert is_consistent(kb, [fact for fact in facts if blamed.isdisjoint(fact.atoms)]), write_dlgp(kb)
        inconsistent += bool(found)
    assert inconsistent > 8


def test_every_violation_with_its_rows_and_files(tmp_path, reading):
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    result = reasoner.parse(RULES, data=tmp_path, header=False).validate()
    assert result.consistent is False and listed(result) == EXPECTED
    assert {place for _, place in result.violations[-1].facts} == {
        str(tmp_path / f"{n}.csv") for n in ("emp", "retired")
    }


def test_in_a_database(tmp_path):
    with sqlite3.connect(tmp_path / "staff.db") as connection:
        for name, text in TABLES.items():
            rows = [[cell or None for cell in line.split(",")] for line in text.splitlines()]
            connection.execute(f"CREATE TABLE {name} ({', '.join(f'c{n} TEXT' for n in range(len(rows[0])))})")
            connection.executemany(f"INSERT INTO {name} VALUES ({','.join('?' * len(rows[0]))})", rows)
    assert listed(reasoner.parse(RULES, db=str(tmp_path / "staff.db")).validate()) == EXPECTED


def test_a_violation_by_cases_names_each_constraint():
    text = "a(X) | b(X) :- s(X). [no_a] ! :- a(X), t(X). [no_b] ! :- b(X), u(X). s(k). t(k). u(k). s(m). t(m)."
    (violation,) = reasoner.parse(text).validate().violations
    assert [rule.split()[0] for rule, _ in violation.rules] == ["[no_a]", "[no_b]"]
    assert [fact for fact, _ in violation.facts] == ["s(k)", "t(k)", "u(k)"]


@pytest.mark.parametrize(("text", "code", "consistent"), [("p(a).", 0, True), ("p(1). ! :- p(X).", 4, False)])
def test_the_command(text, code, consistent):
    done = cli("validate", "-", "--format", "json", stdin=text)
    printed = json.loads(done.stdout)
    assert (done.returncode, printed["consistent"], len(printed["violations"])) == (code, consistent, not consistent)


def test_a_list_that_may_lack_some_says_so():
    text = "p(a). ! :- p(X). k(c). r(X,Y), n(Y) :- k(X). r(X,Y), z(Y) :- n(X). h(X,Z) :- r(X,Y), r(Y,Z), n(Y). "
    assert "may hide more" in reasoner.parse(text + "! :- h(X,Z), z(Z).").validate().note
    assert "may hide more" not in reasoner.parse(text).validate().note


def test_a_list_under_an_open_test_says_that_it_may_lack_some():
    text = """s(k). r(X,Y), s(Y) :- s(X). r(X,Z) :- r(X,Y), r(Y,Z). loop(k) :- r(X,X), r(X,Y), r(Y,Z), s(Z).
        t(k). u(k). ! :- u(X). ! :- t(X), not loop(X)."""
    found = reasoner.parse(text).validate(max_depth=2)
    assert found.status == "inconsistent" and "there may be more violations" in found.note
