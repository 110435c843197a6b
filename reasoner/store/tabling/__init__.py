"""Tests in the store.

A test is a table that is too large to list, so the store lists the rows that its clause can ask for. A clause
`h :- body, test` gets a companion, `wanted(inputs) :- body`. Whenever the evaluator has come to a halt, the test is
evaluated for the new inputs, the results go into its relation, and the evaluator goes on. So the evaluator itself knows
nothing of values.

| File | Its job |
|---|---|
| `clauses.py` | The companions, and the tests that need none because they compare only identifiers |
| `values.py` | The constants behind identifiers, and identifiers for computed constants |
| `meets.py` | The spellings that a computed number takes |
| `expressions.py` | Expressions as SQL, for the usual values |
| `filling.py` | Evaluating one test: by SQL where it can, and by Python for the rest |
| `pushing.py` | Filters that are applied as a file is scanned |
| `chase.py` | Taking turns with the evaluator, layer by layer |
"""
