"""Nemo's rule language, as Nemo 0.10 reads it."""

from reasoner.formats.nemo.reader import read_nemo, read_nemo_text

__all__ = ["read_nemo", "read_nemo_text"]
