"""Limits on one statement, in any format. They are far above real use, and turn a runaway into a quick refusal."""

MAX_NESTING = 100
MAX_ARITY = 1_000
MAX_RULE_ATOMS = 5_000  # in one conjunction of a rule or query
MAX_STATEMENT_ATOMS = 1_000_000
MAX_EXPANSION = 10_000  # conjunctions that result from multiplying out unions
MAX_EXPRESSION = 150  # operators in one expression
MAX_NESTED_TESTS = 8  # a `not` or an aggregate within another
