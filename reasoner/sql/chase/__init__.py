"""The chase in the user's database: the store's clauses, evaluated by semi-naive SQL over temporary tables.

A term is a text. A null is one that starts with `UNKNOWN`, and no client ever needs to number the constants.
"""
