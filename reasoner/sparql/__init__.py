"""SPARQL's algebra over certain answers.

`splitting` cuts a query into unions of conjunctive queries, which are answered like any others, and a rest that only
looks their answers up. `tables` collects those answers, and `evaluation` has Oxigraph compute the rest.
"""
