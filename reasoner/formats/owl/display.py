"""Axioms in messages, as their author knows them."""

from collections.abc import Iterable, Iterator
from itertools import islice

from reasoner.formats.dlgp import Writer
from reasoner.formats.names import local_name
from reasoner.formats.owl.tree import Node, Tree
from reasoner.logic import Constant, Variable

_WORDS = 80
_KINDS = {"DLSafeRule": "SWRL rule", "Triple": "triple"}


def kind_of(axiom: Node) -> str:
    return _KINDS.get(axiom.kind, axiom.kind)


def show(tree: Tree, writer: Writer) -> str:
    """Its start, mostly in functional syntax. Shared blank nodes can make the whole far longer than its file."""

    def joined(parts: Iterable[Tree], separator: str) -> Iterator[str]:
        for position, part in enumerate(parts):
            yield separator if position else ""
            yield from words(part)

    def between(opening: str, inner: Iterable[str], closing: str) -> Iterator[str]:
        yield opening
        yield from inner
        yield closing

    def words(tree: Tree) -> Iterator[str]:
        match tree:
            case Node("DLSafeRule", [Node("Body", body), Node("Head", head)]):
                yield from between("SWRL rule ", joined(body, " ^ "), " -> ")
                yield from joined(head, " ^ ")
            case Node("Variable", [Constant(name)]):
                yield "?" + local_name(name).rpartition(":")[2]
            case Node("SameIndividualAtom" | "DifferentIndividualsAtom" as kind, arguments):
                yield from between("sameAs(" if kind[0] == "S" else "differentFrom(", joined(arguments, ", "), ")")
            case Node(kind, [predicate, *arguments]) if kind.endswith("Atom"):
                yield from words(predicate)
                yield from between("(", joined(arguments, ", "), ")")
            case Node("Triple", parts):
                yield from joined(parts, " ")
            case Node("Malformed", parts):
                yield from between("[", joined(parts, " "), "]")
            case Node(kind, parts):
                yield from between(kind + "(", joined(parts, " "), ")")
            case Variable():
                yield "[]"
            case Constant():
                yield writer.term(tree)

    pending = words(tree)
    return "".join(islice(pending, _WORDS)) + ("..." if any(pending) else "")
