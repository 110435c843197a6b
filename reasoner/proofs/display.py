"""A proof as text, as JSON and as a picture."""

from collections.abc import Iterator, Mapping
from typing import Any

from reasoner.formats.dlgp import Writer
from reasoner.formats.dot import Graph
from reasoner.logic import Atom, Atoms, Fact, substitute
from reasoner.logic.tests import is_listed
from reasoner.proofs.values import Proof, Step


class Display:
    def __init__(self, proof: Proof, given: Mapping[Atom, Fact], prefixes: tuple[tuple[str, str], ...]) -> None:
        self._proof, self._writer = proof, Writer(prefixes)
        used = (atom for step in proof.all_steps() for atom in _premises(step))
        self.facts = {atom: given[atom] for atom in used if atom in given}

    def text(self) -> str:
        given = [f"{self._writer.atom(atom)}  {_why(atom, fact)}" for atom, fact in self.facts.items()]
        return "".join(f"  {line}\n" for line in [*given, *self._lines(self._proof)])

    def json(self) -> dict[str, Any]:
        facts = [{"atom": self._writer.atom(a), "place": f.place and str(f.place)} for a, f in self.facts.items()]
        tests = [{"test": self._writer.atom(a), "note": _why(a, f)} for a, f in self.facts.items() if is_listed(a[0])]
        facts = [fact for fact, atom in zip(facts, self.facts) if not is_listed(atom.predicate)]
        return {"facts": facts, **({"tests": tests} if tests else {}), "proof": self._tree(self._proof)}

    def dot(self) -> str:
        graph = Graph()
        self._draw(graph, self._proof, {atom: graph.node([self._writer.atom(atom)], "given") for atom in self.facts})
        return str(graph)

    def _lines(self, proof: Proof) -> Iterator[str]:
        for step in proof.steps:
            yield f"{self._atoms(_cases(step)[0])}  by {_name(step)}{self._from(step)}"
        last = proof.last
        if proof.cases:
            yield f"by {_name(last)}{self._from(last)}, one of these cases holds:"
        elif last.kind == "query":
            yield f"the query matches {self._atoms(_premises(last)) or 'trivially'}"
        else:
            yield f"contradiction: {_name(last)} forbids {self._atoms(_premises(last)) or 'everything'}"
        for number, (atoms, case) in enumerate(zip(_cases(last), proof.cases), 1):
            yield f"case {number}: {self._atoms(atoms)}"
            yield from (f"  {line}" for line in self._lines(case))

    def _tree(self, proof: Proof) -> dict[str, Any]:
        steps = [self._step(step) | {"conclusions": self._each(_cases(step)[0])} for step in proof.steps]
        cases = [
            {"assume": self._each(atoms), **self._tree(case)} for atoms, case in zip(_cases(proof.last), proof.cases)
        ]
        ending = "split" if cases else "match" if proof.last.kind == "query" else "contradiction"
        return {"steps": steps, ending: self._step(proof.last) | ({"cases": cases} if cases else {})}

    def _step(self, step: Step) -> dict[str, Any]:
        own = step.kind in ("rule", "query")
        return {
            "by": step.kind,
            "label": step.rule.label if own else "",
            "rule": self._writer.rule(step.rule._replace(label="")) if step.kind == "rule" else None,
            "place": step.rule.place and str(step.rule.place),
            "premises": self._each(_premises(step)),
        }

    def _draw(self, graph: Graph, proof: Proof, nodes: dict[Atom, int]) -> None:
        def draw(step: Step, lines: list[str], role: str) -> int:
            node = graph.node(lines, role)
            for source in dict.fromkeys(nodes[atom] for atom in _premises(step)):
                graph.edge(source, node)
            return node

        for step in proof.steps:
            (atoms,) = _cases(step)
            nodes = dict.fromkeys(atoms, draw(step, [*self._each(atoms), f"by {_name(step)}"], "plain")) | nodes
        last = proof.last
        if not proof.cases:
            found = last.kind == "query"
            draw(last, ["the query matches" if found else f"contradicts {_name(last)}"], "good" if found else "bad")
            return
        split = draw(last, [f"cases of {_name(last)}"], "choice")
        for number, (atoms, case) in enumerate(zip(_cases(last), proof.cases), 1):
            assumed = graph.node(self._each(atoms))
            graph.edge(split, assumed, f"case {number}")
            self._draw(graph, case, dict.fromkeys(atoms, assumed) | nodes)

    def _from(self, step: Step) -> str:
        return f" from {self._atoms(_premises(step))}" if step.rule.body else ""

    def _each(self, atoms: Atoms) -> list[str]:
        return [self._writer.atom(atom) for atom in atoms]

    def _atoms(self, atoms: Atoms) -> str:
        return ", ".join(self._each(atoms))


def _why(atom: Atom, fact: Fact) -> str:
    """A row of a test's table has the reason for it as its label."""
    return f"holds, {fact.label}".removesuffix(", ") if is_listed(atom.predicate) else f"given{_at(fact)}"


def _premises(step: Step) -> Atoms:
    return substitute(step.rule.body, step.image)


def _cases(step: Step) -> list[Atoms]:
    return [substitute(disjunct, step.image) for disjunct in step.rule.head]


def _name(step: Step) -> str:
    if step.kind != "rule":
        return step.kind
    rule = step.rule
    return (f"[{rule.label}]" if rule.label else "the constraint" if rule.is_constraint else "the rule") + _at(rule)


def _at(statement: Any) -> str:
    return f" at {statement.place}" if statement.place else ""
