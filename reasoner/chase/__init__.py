"""The chase and its variants, over an engine."""
