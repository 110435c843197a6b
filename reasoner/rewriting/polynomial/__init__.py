"""Rewritings of polynomial size for linear rules, and proof generators. See docs/polynomial.md."""

from reasoner.rewriting.polynomial.linear import refuse_nonlinear
from reasoner.rewriting.polynomial.ndl import ndl_rewriting

__all__ = ["ndl_rewriting", "refuse_nonlinear"]
