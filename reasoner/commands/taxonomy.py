"""A hierarchy of classes without its implied edges, as a tree and as a picture."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from reasoner.formats.dot import Graph
from reasoner.logic.graphs import strong_components


class Taxonomy(NamedTuple):
    groups: list[list[str]]  # of equivalent classes, each after all that are above it
    parents: dict[str, list[str]]  # the direct ones, with all their equivalents
    unsatisfiable: list[str]

    @property
    def equivalent(self) -> list[list[str]]:
        return sorted(group for group in self.groups if len(group) > 1)


def taxonomy(superclasses: Mapping[str, Collection[str]]) -> Taxonomy:
    """The superclasses need not be closed under transitivity."""
    known = {name: [other for other in above if other in superclasses] for name, above in superclasses.items()}
    groups = [sorted(group) for group in strong_components(sorted(known), known.__getitem__)]
    number = {name: n for n, group in enumerate(groups) for name in group}
    ancestors: list[set[int]] = []
    parents = {}
    for n, group in enumerate(groups):
        above = {number[other] for name in group for other in known[name]} - {n}
        implied = set[int]().union(*(ancestors[other] for other in above))
        ancestors.append(above | implied)
        parents.update({name: sorted(p for other in above - implied for p in groups[other]) for name in group})
    return Taxonomy(groups, dict(sorted(parents.items())), [])


def as_tree(found: Taxonomy, members: Mapping[str, Collection[str]], shown: Callable[[str], str]) -> str:
    """A class with several parents stands under each, and what is below it under the first."""
    children, own = _children(found), _direct_members(found, members)
    groups = {group[0]: group for group in found.groups}
    lines, seen = [], set()
    pending = [(name, 0) for name in sorted(groups, reverse=True) if not found.parents[name]]
    while pending:
        name, depth = pending.pop()
        line = "  " * depth + " = ".join(map(shown, groups[name]))
        if name in seen:
            lines.append(line + (" (as above)" if children[name] or own[name] else ""))
            continue
        seen.add(name)
        lines += [line, *("  " * depth + f"  - {shown(member)}" for member in own[name])]
        pending += [(child, depth + 1) for child in reversed(children[name])]
    if found.unsatisfiable:
        lines += ["", "always empty:", *(f"  {shown(name)}" for name in found.unsatisfiable)]
    return "".join(line + "\n" for line in lines)


def as_dot(found: Taxonomy, members: Mapping[str, Collection[str]], shown: Callable[[str], str]) -> str:
    graph, own = Graph(is_sideways=True), _direct_members(found, members)
    nodes = {}
    for group in sorted(found.groups):
        lines = [shown(group[0]), *(f"= {shown(name)}" for name in group[1:])]
        lines += [f"- {shown(member)}" for member in own[group[0]]]
        nodes[group[0]] = graph.node(lines, "given" if own[group[0]] else "plain")
    for name, below in _children(found).items():
        for child in below:
            graph.edge(nodes[name], nodes[child], points_back=True)
    if found.unsatisfiable:
        graph.node(["always empty:", *map(shown, found.unsatisfiable)], "bad")
    return str(graph)


def _children(found: Taxonomy) -> dict[str, list[str]]:
    """The first name of each group stands for it."""
    children: dict[str, list[str]] = {group[0]: [] for group in found.groups}
    for name in sorted(children):
        for parent in found.parents[name]:
            if parent in children:
                children[parent].append(name)
    return children


def _direct_members(found: Taxonomy, members: Mapping[str, Collection[str]]) -> dict[str, list[str]]:
    """Those that are in no subclass."""
    return {
        name: sorted(set(members.get(name, ())).difference(*(members.get(child, ()) for child in below)))
        for name, below in _children(found).items()
    }
