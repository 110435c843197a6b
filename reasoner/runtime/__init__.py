"""Workers and budgets. This package knows no logic."""
