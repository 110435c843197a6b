"""Queries and programs as SQL, and the databases that run it."""
