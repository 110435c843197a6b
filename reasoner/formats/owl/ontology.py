"""Several files as one ontology with data."""

from collections.abc import Sequence

from reasoner.formats.dlgp import Writer
from reasoner.formats.owl.axioms import Translator, built_in_rules
from reasoner.formats.owl.clauses import AUXILIARY
from reasoner.formats.owl.data import statements, with_members
from reasoner.formats.owl.declarations import declare, of_two_kinds, settle_kinds, stated_triples
from reasoner.formats.owl.display import kind_of, show
from reasoner.formats.owl.imports import read_documents
from reasoner.formats.owl.individuals import NAMED, named_individuals, without_literals
from reasoner.formats.owl.refusals import Refusal, reported
from reasoner.formats.owl.relative import located_names, resolved_document
from reasoner.formats.owl.tree import Axiom, Gap, Node, Untranslatable
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import STANDARD_PREFIXES, THING
from reasoner.logic import Constant, KnowledgeBase, Ontology, Rule, predicates


def read_semantic_web(
    paths: Sequence[str], *, skip_unsupported: bool = False, encoding: str | None = None
) -> KnowledgeBase:
    """Read OWL and RDF files with their imports. `joining` adds the rest, once all other input is known."""
    documents, gaps = read_documents(paths, encoding)
    located = located_names(documents)
    documents = [resolved_document(document, located) for document in documents]
    rows = Rows()
    for document in documents:
        rows.update(document.rows, document.source)
    translator, axioms = declare([a for d in documents for a in d.axioms if a[0].kind != "Import"], rows)
    expressions, annotations = translator.expressions, translator.annotations
    rules = _translate(translator, axioms, gaps)
    used = {p.name for rule in rules for p in predicates(rule.body + rule.head_atoms)}
    gaps += of_two_kinds(translator, rules, axioms)
    names = named_individuals(rules, rows, annotations)
    rules = without_literals(rules, rows, annotations, translator.with_literals, expressions.datatypes)
    # An import's prefixes give way to those of the files that were asked for.
    ordered = sorted(documents, key=lambda document: document.source in paths)
    prefixes = tuple((STANDARD_PREFIXES | {k: v for d in ordered for k, v in d.prefixes.items()}).items())
    writer = Writer(prefixes)
    refusals = [Refusal(place, kind_of(node), show(node, writer), why) for (node, place), why in gaps]
    ontology = Ontology(
        sources=tuple(document.source for document in documents),
        located=located,
        data_properties=frozenset(expressions.data_properties),
        mixed_properties=frozenset((translator.with_literals & used) - expressions.data_properties),
        datatypes=frozenset(expressions.datatypes),
        bases=tuple((name, expressions.base(name)) for name in expressions.definitions),
        skips_unsupported=skip_unsupported,
        definitions=tuple(expressions.definitions.items()),
        stated=tuple(dict.fromkeys(triple for document in documents for triple in stated_triples(document))),
    )
    kb = with_members(statements(rules, rows), {NAMED: names})
    hidden = frozenset(p for p in predicates(kb._replace(facts=()).atoms()) if p.name.startswith(AUXILIARY))
    skipped = reported(refusals, skip_unsupported)
    return kb._replace(prefixes=prefixes, tops=(THING,), hidden=hidden, skipped=skipped, ontology=ontology)


def _translate(translator: Translator, axioms: list[Axiom], gaps: list[Gap]) -> list[Rule]:
    """The rules. Assertions are added to the translator's rows, and what is left out to the `gaps`."""
    rules: list[Rule] = []

    def translate(batch: list[Axiom]) -> None:
        for axiom in batch:
            try:
                translator.translate(axiom)
            except Untranslatable as error:
                gaps.append((axiom, str(error)))
            rules.extend([Rule(rule.body, rule.head, axiom[0].kind, axiom[1]) for rule in translator.clauses.rules])
            translator.clauses.rules.clear()

    def depends_on_kinds(node: Node) -> bool:
        if node.kind in ("PropertyDomain", "PropertyRange"):
            return any(isinstance(part, Constant) and translator.only_annotates(part.text) for part in node.parts[:1])
        return node.kind == "HasKey"

    is_late = [depends_on_kinds(node) for node, _ in axioms]
    translate([axiom for axiom, late in zip(axioms, is_late) if not late])
    settle_kinds(translator, rules)
    translate([axiom for axiom, late in zip(axioms, is_late) if late])
    translator.with_literals |= translator.expressions.data_properties
    translator.annotations -= translator.expressions.logical
    used = {*translator.rows, *predicates(atom for rule in rules for atom in rule.body + rule.head_atoms)}
    return rules + built_in_rules(used)
