"""The `convert` command."""

from reasoner.formats.dlgp import write_dlgp
from reasoner.fragments import EXPORT, require
from reasoner.logic import (
    KnowledgeBase,
)
from reasoner.planning.preparation import bind_tables


def convert(kb: KnowledgeBase, language: str) -> str:
    if kb.tables:
        from reasoner.formats.tables.cells import table_facts

        kb, spelled = bind_tables(kb)
        kb = kb._replace(facts=(*kb.facts, *table_facts(kb.tables, spelled)), tables=())
    if language != "dlgp":
        require(EXPORT, kb.rules)
    if language == "asp":
        from reasoner.formats.asp import write_asp

        return write_asp(kb)
    if language == "tptp":
        from reasoner.formats.tptp import write_tptp

        return write_tptp(kb)
    return write_dlgp(kb)
