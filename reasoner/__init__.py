"""Certain answers and query rewritings for existential rules with disjunction."""

__version__ = "0.1.0"
