"""Query rewriting, over an engine."""
