"""Explanations: finding a proof, checking it, and showing it."""
