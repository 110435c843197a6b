"""Proofs: finding one, checking it, and showing it."""
