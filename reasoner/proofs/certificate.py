"""A model that may be infinite, as the procedure for guarded rules describes it: the data's atoms, and finitely many
kinds of unknown individuals that hang below the data and below one another."""

from collections.abc import Iterable

from reasoner.engines import make_engine
from reasoner.formats.dlgp import Writer
from reasoner.guarded.contexts import Contexts
from reasoner.guarded.nodes import Context, Node
from reasoner.guarded.normal import TooWide, normalised
from reasoner.guarded.root import Root
from reasoner.guarded.theory import EQUAL, Ground, has_witness
from reasoner.logic import EQUALS, TOP, KnowledgeBase, Rule


def certificate(kb: KnowledgeBase, engine: str | None) -> list[str] | None:
    """The lines of a checked model in which the one query has no match, or None if there is none to be had."""
    denials = [Rule(c.atoms, ()) for c in kb.queries[0].disjuncts]
    try:
        theory = normalised([*kb.rules, *denials], (), [predicate.name for predicate in kb.predicates()])
    except TooWide:
        return None
    root = Root(Contexts(theory, make_engine(engine), kb.una), kb.instance())
    model = root.model()
    if model is None or not root.is_exact(model):
        return None
    writer, numbering, own = Writer(kb.prefixes), root.numbering, kb.predicates() - kb.hidden - {TOP} | {EQUALS}
    merged = model.merger.into if model.merger else {}
    kinds: dict[Context, int] = {}

    def described(node: Node, atoms: Iterable[Ground]) -> list[str]:
        kept = (numbering.atom(atom) for atom in atoms if merged.keys().isdisjoint(atom[1:]))
        lines = sorted(writer.atom(atom) for atom in kept if atom.predicate in own)
        for site, links in node.links.items():
            terms = ", ".join(map(writer.term, numbering.atom((EQUAL, *site)).terms))
            for link in links.values() if merged.keys().isdisjoint(site) else ():
                kind = kinds.setdefault(link.child, len(kinds) + 1)
                lines.append(f"kind {kind}" + (f" below {terms}" if site else " somewhere"))
        return lines

    lines = described(model, [*root.grounder.certain, *model.bag.true])
    lines += [writer.atom(numbering.atom((EQUAL, *pair))) for pair in merged.items()]
    shown = 0
    while shown < len(kinds):
        for context in list(kinds)[shown:]:
            assert context.node is not None
            shown += 1
            parts = described(context.node, filter(has_witness, context.node.bag.true))
            lines.append(f"kind {shown} has: {'; '.join(parts)}")
    return lines
