"""The cautious consequences of an exported program are the certain answers."""

import random
from collections import Counter
from urllib.parse import unquote

import clingo
import pytest

import reasoner
from reasoner.formats.asp import write_asp
from reasoner.formats.dlgp import read_dlgp


def consequences(text):
    """None if there is no model. clingo must have nothing to remark."""
    remarks = []
    control = clingo.Control(["--enum-mode=cautious", "0"], logger=lambda _, remark: remarks.append(remark))
    control.add(write_asp(read_dlgp(text)))
    control.ground([("base", [])])
    models = [None]
    control.solve(on_model=lambda model: models.append(list(model.symbols(shown=True))))
    assert not remarks
    return models[-1]


def spelling(symbol):
    if symbol.type == clingo.SymbolType.String:
        return symbol.string
    if symbol.type == clingo.SymbolType.Number or not symbol.arguments:
        return str(symbol)
    return (unquote if symbol.name == "percent_encoded" else str)(spelling(symbol.arguments[0]))


def cautious_answers(text):
    found = consequences(text)
    return found and sorted(tuple(map(spelling, atom.arguments[1:])) for atom in found)


def random_case(rng):
    """Only rules from p and q to the others invent terms, and only if none equates, so that grounding ends."""
    equates = rng.random() < 0.4

    def atoms(names, terms, most):
        chosen = rng.choices(names, k=rng.randint(1, most))
        return ", ".join(f"{name}({', '.join(rng.choices(terms, k=1 + (name in 'pr')))})" for name in chosen)

    lines = ["@top t", "@una" * (rng.random() < 0.2), atoms("pq", "abcN", 5) + ".", "q(a) | s(b)."]
    for _ in range(rng.randint(2, 4)):
        body = rng.choice(["p(X, Y)", "q(X), q(Y)", "r(X, Y)", "s(X), t(Y)", "r(X, Y), s(Y)"])
        terms = "XYZ" if body[0] in "pq" and not equates else "XYa"
        head = ["X = Y" if equates and rng.random() < 0.4 else atoms("rs", terms, 2) for _ in range(rng.randint(1, 2))]
        lines.append(f"{' | '.join(head)} :- {body}.")
    lines.append(rng.choice(["! :- r(X, X), q(X).", "! :- s(X), q(X).", ""]))
    lines.append(rng.choice(["?(X) :- s(X) | r(X, Y).", "?(X, Y) :- r(X, Y).", "? :- r(X, X).", "?(X, b) :- s(X)."]))
    return "\n".join(lines)


@pytest.mark.filterwarnings("ignore:query .* uses")
def test_clingo_agrees_with_our_python_engine():
    rng, kinds = random.Random(4), Counter()
    for _ in range(30):
        text = random_case(rng)
        result = reasoner.parse(text).answer(engine="python", timeout=30)
        assert result.status != "partial"
        assert cautious_answers(text) == (None if result.status == "inconsistent" else list(result)), text
        kinds[result.status, bool(list(result))] += 1
    assert len(kinds) >= 3


def test_constants_stay_text_and_stay_apart():
    spelled = {
        "a": "a",
        '"a"': "a",
        '"a"@en': "a",
        "<A>": "A",
        "<not>": "not",
        "1": "1",
        "01": "01",
        "-1": "-1",
        "4294967297": "4294967297",
        r'"x\u0000y"': "x\0y",
        r'"x\u0000z"': "x\0z",
        '"x%00y"': "x%00y",
        r'"\"\\n\n\r%*é"': '"\\n\n\r%*é',
        r'"\"\\n\n"': '"\\n\n',
    }
    text = "".join(f"p({constant})." for constant in spelled) + "?(X) :- p(X)."
    assert cautious_answers(text) == sorted((value,) for value in spelled.values())


@pytest.mark.parametrize("name", ["<not>", "answer", "named", "query1", "equal", "top", "<P>", "<e:p>", "<1>", "<>"])
def test_no_predicate_clashes_with_another_or_with_ours(name):
    text = f"@top t [*x\n:-.] p(a). {name}(b). {name}(c, d). a = e. [*x\n:-.] r(É) :- p(É), t(Y). ?(X) :- r(X)."
    assert cautious_answers(text) == [("a",), ("e",)]


def test_negated_atoms_and_labels():
    found = consequences("p(a). ! :- p(X), q(X). [one] ?(X) :- p(X), -q(X). ? :- p(X). ? :- q(X).")
    assert sorted(map(str, found)) == ['answer("one",a)', 'answer("q2")']


def test_without_queries_the_certain_atoms_are_shown():
    found = consequences("p(a). q(X, Z), r(X) | r(X) :- p(X). s(X, Z) :- r(X).")
    assert sorted(map(str, found)) == ["p(a)", "r(a)", "s(a,sk(2,1,a))"]
