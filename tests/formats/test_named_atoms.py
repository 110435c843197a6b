"""Atoms that name their columns, apart from any table."""

import pytest

import reasoner
from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.logic import Atom, Constant, Fact, KnowledgeBase, named_predicate


def test_the_order_of_names_does_not_matter():
    assert read_dlgp("p(a = k, 'b' = l).").facts == read_dlgp('p("b" = l, a = k).').facts


@pytest.mark.parametrize("column", ["a", "Full name", "", "a,b/c#d%20", '"\\\n', "été", "e\u0301", "2024", "not", "_"])
def test_any_name_reads_back(column):
    atom = Atom(named_predicate("http://e.org/a#p", [column]), (Constant("k"),))
    assert (atom.predicate.relation, atom.predicate.columns) == ("http://e.org/a#p", (column,))
    assert read_dlgp(write_dlgp(KnowledgeBase(facts=(Fact((atom,)),)))).facts[0].atoms == (atom,)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p(a = X, Y).", "1:10: expected a column's name"),
        ("p(Y, a = X).", "1:6: a column cannot be named"),
        ('p(a = X, "a" = Y).', "1:10: .* named twice"),
        ("p(a = k). ? :- p(k).", "both by position and with named columns"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(reasoner.InputError, match=cause):
        reasoner.parse(text).answer()


@pytest.mark.parametrize("method", ["chase", "rewrite", "ndl"])
def test_a_column_that_is_not_named_has_some_value(method):
    kb = reasoner.parse("staff(name = ann, job = cook). new(ben). staff(name = N) :- new(N).")
    assert list(kb.answer("?(N) :- staff(name = N, job = J, room = R).", method=method)) == [("ann",), ("ben",)]
    assert list(kb.answer("?(N,J) :- staff(job = J, name = N).", method=method)) == [("ann", "cook")]


def test_a_negated_atom_speaks_of_all_rows():
    kb = reasoner.parse("gone(ann). ! :- gone(N), staff(name = N, job = cook). ! :- staff(name = ben).")
    assert list(kb.answer("?(N) :- gone(N), -staff(name = N).")) == []
    assert kb.entail("? :- -staff(name = ben, job = J).").verdict == "entailed"
