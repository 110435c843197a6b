"""What OWL knows about data values without being told, as facts and rules.

To the engines a literal is a constant like any other, and a datatype is a class. `sorts` finds what the rules and
queries can tell about values. For just that, `known` states the facts about each literal, and `unknown` gives the
rules for values that are invented or missing. `cells` reads the cells of tables as literals.
"""
