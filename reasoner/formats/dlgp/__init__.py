"""DLGP 2.1 with disjunction."""

from typing import TYPE_CHECKING

from reasoner.formats.dlgp.describe import describe
from reasoner.formats.dlgp.writer import Writer, write_dlgp
from reasoner.formats.lazy import on_demand

if TYPE_CHECKING:
    from reasoner.formats.dlgp.reader import read_dlgp
else:
    __getattr__ = on_demand(__name__, {"read_dlgp": "reader"})

__all__ = ["Writer", "describe", "read_dlgp", "write_dlgp"]
