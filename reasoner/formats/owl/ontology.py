"""Several files as one ontology with data."""

from collections.abc import Sequence

from reasoner.formats.dlgp import Writer
from reasoner.formats.owl.axioms import NAMED, Translator, built_in_rules
from reasoner.formats.owl.clauses import AUXILIARY
from reasoner.formats.owl.data import statements
from reasoner.formats.owl.expressions import Expressions
from reasoner.formats.owl.imports import read_documents
from reasoner.formats.owl.individuals import named_individuals, without_literals
from reasoner.formats.owl.relative import located_names, resolved_document
from reasoner.formats.owl.tree import Axiom, Gap, Node, Tree, Untranslatable, show
from reasoner.formats.owl.values import data_groups, explain_values
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import ANNOTATIONS, STANDARD_PREFIXES, THING
from reasoner.logic import Constant, KnowledgeBase, Ontology, Rule, Unsupported, notify, predicates

LISTED = 20  # untranslated axioms in a message

_ELSEWHERE = "it depends on which terms are names and literals, and only OWL and RDF files tell that"


def read_semantic_web(
    paths: Sequence[str], *, skip_unsupported: bool = False, encoding: str | None = None, other_data: bool = False
) -> KnowledgeBase:
    """Read OWL and RDF files with their imports. `other_data` says that facts or tables in other formats will join."""
    documents, unresolved = read_documents(paths, encoding)
    located = located_names(documents)
    documents = [resolved_document(document, located) for document in documents]
    rows = Rows()
    for document in documents:
        rows.update(document.rows)
    axioms = [axiom for document in documents for axiom in document.axioms if axiom[0].kind != "Import"]
    rules, gaps = _translate(axioms, rows, other_data)
    # An import's prefixes give way to those of the files that were asked for.
    ordered = sorted(documents, key=lambda document: document.source in paths)
    prefixes = tuple((STANDARD_PREFIXES | {k: v for d in ordered for k, v in d.prefixes.items()}).items())
    skipped = _report(unresolved + gaps, Writer(prefixes), skip_unsupported)
    kb = statements(rules, rows)
    hidden = frozenset(p for p in predicates(kb._replace(facts=()).atoms()) if p.name.startswith(AUXILIARY))
    ontology = Ontology(tuple(document.source for document in documents), located)
    return kb._replace(prefixes=prefixes, tops=(THING,), hidden=hidden, skipped=skipped, ontology=ontology)


def _translate(axioms: list[Axiom], rows: Rows, other_data: bool) -> tuple[list[Rule], list[Gap]]:
    """The rules, and what they leave out. Assertions are added to `rows`."""
    translator, logical = _declare(axioms, rows)
    expressions, fresh = translator.expressions, translator.clauses.rules
    rules: list[Rule] = []
    gaps: list[Gap] = []

    def credit(axiom: Axiom) -> None:
        rules.extend([Rule(rule.body, rule.head, axiom[0].kind, axiom[1]) for rule in fresh])
        fresh.clear()

    keys = [axiom for axiom in logical if axiom[0].kind == "HasKey"]
    others = [axiom for axiom in logical if axiom[0].kind != "HasKey"]
    others.sort(key=lambda axiom: axiom[0].kind in ("PropertyDomain", "PropertyRange"))
    for batch in (others, keys):
        for axiom in batch:
            try:
                translator.translate(axiom)
            except Untranslatable as error:
                gaps.append((axiom, str(error)))
            credit(axiom)
        groups = data_groups(translator)  # a key has to know which of its properties these are
        expressions.data_properties.update(name for group in groups for name in group)
    for axiom, found in explain_values(translator, groups):
        credit(axiom)
        gaps += found
    translator.annotations -= expressions.logical
    if other_data:
        gaps += [(axiom, _ELSEWHERE) for axiom in keys + [a for use, a in translator.uses if use.action == "tests"]]
    rules += built_in_rules({*rows, *predicates(atom for rule in rules for atom in rule.body + rule.head_atoms)})
    if names := named_individuals(rules, rows, translator.annotations):
        rows.terms[NAMED] = names
    rules = without_literals(rules, rows, translator.annotations, expressions.data_properties, expressions.datatypes)
    return rules, gaps


def _declare(axioms: list[Axiom], rows: Rows) -> tuple[Translator, list[Axiom]]:
    """A translator that knows the declarations and datatype definitions, and the other axioms."""
    declared: dict[str, list[str]] = {}
    others = []
    for axiom in axioms:
        match axiom[0]:
            case Node("Declaration", [Node(kind, [entity])]):
                declared.setdefault(kind, []).extend([entity.text] if isinstance(entity, Constant) else [])
            case _:
                others.append(axiom)
    types = set(declared.get("Datatype", ()))
    definitions: dict[str, Tree] = {}
    logical = []
    for axiom in others:
        match axiom[0]:
            case Node("DatatypeDefinition" | "EquivalentClasses" as kind, [Constant(name), values]) if (
                name not in definitions and (name in types or kind == "DatatypeDefinition")
            ):
                definitions[name] = values
            case Node("AnnotationPropertyDomain" | "AnnotationPropertyRange" | "Annotation"):
                pass  # OWL 2 gives these no logical meaning
            case _:
                logical.append(axiom)
    translator = Translator(Expressions([*types, *definitions], definitions), rows)
    translator.expressions.data_properties.update(declared.get("DataProperty", ()))
    translator.expressions.logical.update(declared.get("DataProperty", ()), declared.get("ObjectProperty", ()))
    translator.annotations.update(ANNOTATIONS, declared.get("AnnotationProperty", ()))
    for name in declared.get("NamedIndividual", ()):
        rows.add(THING, (Constant(name),))
    return translator, logical


def _report(gaps: list[Gap], writer: Writer, skip: bool) -> tuple[str, ...]:
    lines = tuple(dict.fromkeys(f"{place}: {show(node, writer)}: {why}" for (node, place), why in gaps))
    if lines:
        count = "1 axiom" if len(lines) == 1 else f"{len(lines)} axioms"
        listing = "".join(f"\n  {line}" for line in lines[:LISTED])
        listing += f"\n  and {len(lines) - LISTED} more" if len(lines) > LISTED else ""
        if not skip:
            hint = "--skip-unsupported goes on without them; answers are then still right, but may not be all"
            raise Unsupported(f"{count} cannot be translated to rules:{listing}", hint=hint)
        notify(f"skipped {count}, so answers may be missing:{listing}")
    return lines
