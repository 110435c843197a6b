"""The texts that are numerals. These patterns mean the same in Python, DuckDB, PostgreSQL and Java, and need no escape
in an SQL string."""

MANTISSA = "[+-]?(?:0|[1-9][0-9]*)(?:[.][0-9]+)?"
NUMERAL = MANTISSA + "(?:[eE][+-]?0*[0-9]{1,15})?"
