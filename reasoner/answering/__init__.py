"""Choosing a method; budgets, results, explanations and cross-checks."""
