"""OWL 2, RDFS and RDF data as rules and facts.

Each syntax is read into the trees of `tree`; `axioms` turns these into `concepts`, and `clauses` those into rules.
"""

from reasoner.formats.owl.ontology import read_semantic_web

__all__ = ["read_semantic_web"]
