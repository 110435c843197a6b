"""Deciding guarded rules, whose chase may be infinite, with types in place of trees. See docs/guarded.md.

`normal` splits the rules into Datalog and Skolem functions. `contexts` solves what hangs below a function's value, once
for all the data. `root` does the same for the data, and `certificates` checks the models that they find.
"""
