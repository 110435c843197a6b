"""Reachability and components, without recursion: hierarchies can be deeper than Python's stack."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from reasoner.logic.atoms import Atom, Atoms, Term

Node = TypeVar("Node", bound=Hashable)


def reachable(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """The starts and all that they lead to, breadth first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        for successor in successors(node):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def strong_components(nodes: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """Tarjan's algorithm. A component comes after every component that it leads to."""
    low: dict[Node, int] = {}
    done: set[Node] = set()
    stack: list[Node] = []
    components = []
    for root in nodes:
        if root in low:
            continue
        low[root] = 0
        stack.append(root)
        path = [(root, 0, iter(successors(root)))]
        while path:
            node, height, pending = path[-1]
            for successor in pending:
                if successor not in low:
                    low[successor] = len(stack)
                    path.append((successor, len(stack), iter(successors(successor))))
                    stack.append(successor)
                    break
                if successor not in done:
                    low[node] = min(low[node], low[successor])
            else:
                path.pop()
                if low[node] == height:
                    components.append(stack[height:])
                    done.update(stack[height:])
                    del stack[height:]
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
    return components


def pieces(atoms: Sequence[Atom], glues: Callable[[Term], bool]) -> list[Atoms]:
    """The atoms, in their order, split into the smallest groups that share no gluing term."""
    holders: dict[Term, list[int]] = {}
    for number, atom in enumerate(atoms):
        for term in atom.terms:
            if glues(term):
                holders.setdefault(term, []).append(number)

    def neighbours(number: int) -> list[int]:
        return [other for term in atoms[number].terms for other in holders.pop(term, ())]

    found: list[Atoms] = []
    placed: set[int] = set()
    for number in range(len(atoms)):
        if number not in placed:
            members = sorted(reachable([number], neighbours))
            placed.update(members)
            found.append(tuple(atoms[member] for member in members))
    return found


def shortest_path(start: Node, end: Node, successors: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """A path of at least one edge, with both its ends. It must exist."""
    previous: dict[Node, Node] = {}
    pending = [start]
    for node in pending:
        for successor in successors(node):
            if successor not in previous:
                previous[successor] = node
                pending.append(successor)
        if end in previous:
            break
    path = [end, previous[end]]
    while path[-1] != start:
        path.append(previous[path[-1]])
    return path[::-1]


def find_cycle(nodes: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[Node] | None:
    """The nodes of the first cycle that a depth-first search meets."""
    done: set[Node] = set()
    path: dict[Node, None] = {}
    stack = [iter(nodes)]
    while stack:
        for node in stack[-1]:
            if node in path:
                order = list(path)
                return order[order.index(node) :]
            if node not in done:
                path[node] = None
                stack.append(iter(successors(node)))
                break
        else:
            stack.pop()
            if path:
                done.add(path.popitem()[0])
    return None
