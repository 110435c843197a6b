"""Rewritings into Datalog that may be recursive. See docs/datalog.md, and start at `rewriting`."""
