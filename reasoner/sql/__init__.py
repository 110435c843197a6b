"""Programs as SQL. `dialects` has a record for each database, and `drivers` runs the SQL there."""
