"""Rewritings of polynomial size for linear rules, and proof generators. See docs/polynomial.md."""

from reasoner.rewriting.polynomial.evaluation import evaluate_formula
from reasoner.rewriting.polynomial.first_order import fo_rewriting
from reasoner.rewriting.polynomial.ndl import ndl_rewriting
from reasoner.rewriting.polynomial.proof_check import check_proof_generator
from reasoner.rewriting.polynomial.proof_search import proof_generator
from reasoner.rewriting.polynomial.proofs import ProofGenerator

__all__ = [
    "ProofGenerator",
    "check_proof_generator",
    "evaluate_formula",
    "fo_rewriting",
    "ndl_rewriting",
    "proof_generator",
]
