"""DLGP 2.1 with disjunction."""

from reasoner.formats.dlgp.describe import describe
from reasoner.formats.dlgp.reader import read_dlgp
from reasoner.formats.dlgp.writer import Writer, write_dlgp

__all__ = ["Writer", "describe", "read_dlgp", "write_dlgp"]
