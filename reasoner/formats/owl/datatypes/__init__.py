"""The datatypes of OWL 2 ("OWL 2 Structural Specification", section 4), without any thought of rules.

`spaces` has the values and sets of them, `literals` their spellings, and `restrictions` the datatypes that facets
make. `regions` splits a value space by some such sets.
"""
