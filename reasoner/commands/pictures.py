"""The chase tree and the graph of rule dependencies, for Graphviz."""

from collections.abc import Sequence

from reasoner.analysis.dependencies import DependencyGraph
from reasoner.chase.tree import Branch, Tree
from reasoner.formats.dlgp import Writer
from reasoner.formats.dot import Graph
from reasoner.logic import TOP, Atoms, KnowledgeBase, Rule

_MOST_BRANCHES = 300


def chase_tree(tree: Tree, kb: KnowledgeBase) -> str:
    """A node for what each stretch between two splits adds; "" if there are too many to read."""
    branches = [*tree.branches, *tree.closed]
    if len(branches) > _MOST_BRANCHES:
        return ""
    graph, writer = Graph(), Writer(kb.prefixes)

    def lines(atoms: Atoms) -> list[str]:
        return [writer.atom(atom) for atom in atoms if atom.predicate != TOP]

    pending = [(graph.node(lines(kb.instance()) or ["no facts"], "given"), "", branches, 0)]
    while pending:
        parent, label, group, position = pending.pop()
        steps, start = group[0].steps, position
        while position < len(steps) and (not steps[position].rule.is_disjunctive or (label and position == start)):
            position += 1
        if added := [line for step in steps[start:position] for line in lines(step.atoms)]:
            graph.edge(parent, parent := graph.node(added), label)
        cases: dict[object, list[Branch]] = {}
        for branch in group:
            if position < len(branch.steps):
                cases.setdefault(branch.steps[position], []).append(branch)
            elif branch.broken:
                graph.edge(parent, graph.node([f"breaks {_name(branch.broken)}"], "bad"))
            else:
                graph.edge(
                    parent,
                    graph.node(["a model" if tree.finished else "not finished"], "good" if tree.finished else "choice"),
                )
        pending += [(parent, _name(case[0].steps[position].rule), case, position) for case in reversed(cases.values())]
    return str(graph)


def dependency_picture(
    dependencies: DependencyGraph, rules: Sequence[Rule], prefixes: tuple[tuple[str, str], ...]
) -> str:
    graph, writer = Graph(), Writer(prefixes)
    for rule in rules:
        role = (
            "bad"
            if rule.is_constraint
            else "choice"
            if rule.is_disjunctive
            else "given"
            if rule.existentials
            else "plain"
        )
        head, neck, body = writer.rule(rule).partition(" :- ")
        graph.node([head + neck + body] if len(head + body) < 60 else [head, f"    :- {body}"], role)
    for source, targets in enumerate(dependencies.triggers):
        for target in targets:
            graph.edge(source, target)
    for component in dependencies.components:
        if len(component) > 1:
            graph.group(component, "recursive")
    return str(graph)


def _name(rule: Rule) -> str:
    return f"[{rule.label}]" if rule.label else f"the rule at {rule.place}" if rule.place else "a rule"
