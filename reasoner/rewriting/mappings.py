"""Source rewritings (Leclère, Mugnier and Pérution-Kihli 2023, section 5)."""

from collections.abc import Iterator, Sequence

from reasoner.chase.search import growing_cuts, theory_of
from reasoner.chase.skolem import critical_instance
from reasoner.engines import Engine
from reasoner.formats.names import did_you_mean, expanded, local_name
from reasoner.logic import TOP, Fact, InputError, KnowledgeBase, constants, predicates
from reasoner.logic.normal import as_boolean, with_domain
from reasoner.rewriting.unfolding import Keep


def keeping(kb: KnowledgeBase, sources: Sequence[str]) -> Keep:
    """Whether data can hold a predicate: it is not auxiliary and, if there are `sources`, is one of them."""
    names = set(sources)
    return lambda predicate: (
        predicate == TOP or (predicate not in kb.hidden and (not names or predicate.relation in names))
    )


def source_names(kb: KnowledgeBase, spelled: Sequence[str]) -> tuple[str, ...]:
    """The predicates that the user means, each written as a name, a prefixed name, an IRI or an IRI's local name."""
    known = {predicate.relation for predicate in predicates(kb.atoms())} if spelled else set()
    found = []
    for text in spelled:
        name = expanded(text, kb.prefixes)
        meant = [name] if name in known else [other for other in known if local_name(other) == name]
        if len(meant) != 1:
            hint = did_you_mean(name, sorted(known)) or "name predicates of the rules, separated by commas"
            raise InputError(f"the source '{text}' is {'ambiguous' if meant else 'not a predicate'}", hint=hint)
        found += meant
    return tuple(found)


def misses_sources(kb: KnowledgeBase, keep: Keep, engine: Engine) -> Iterator[int]:
    """The positions of the queries that fail on the critical instance, and so on all data: their rewriting is empty."""
    kb = kb._replace(facts=(), tables=(), queries=tuple(map(as_boolean, kb.queries)))
    atoms = list(kb.atoms())
    facts = Fact(critical_instance(filter(keep, predicates(atoms)), constants(atoms)))
    kb = kb._replace(facts=(facts,))
    for cut in growing_cuts(theory_of(with_domain(kb, kb)), engine, ends=False):
        if cut is None or all(cut.certain):
            return
        if cut.finished:
            yield from (number for number, rows in enumerate(cut.certain) if not rows)
