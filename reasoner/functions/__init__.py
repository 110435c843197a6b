"""The values of expressions and aggregates, in Python. This is their definition, with which all SQL must agree."""
