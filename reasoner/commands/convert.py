"""The `convert` command."""

from reasoner.analysis.layers import layers
from reasoner.formats.dlgp import write_dlgp
from reasoner.fragments import ASP, TPTP, require
from reasoner.logic import (
    KnowledgeBase,
)
from reasoner.logic.normal import normalise
from reasoner.logic.questions import bodies, has_tests, without_questions
from reasoner.planning.preparation import bind_tables, by_value, with_tables_as_facts


def convert(kb: KnowledgeBase, language: str) -> str:
    if kb.tables:
        kb = with_tables_as_facts(*by_value(*bind_tables(kb)))
    if language != "dlgp":
        require(ASP if language == "asp" else TPTP, bodies(kb))
    if has_tests(kb):
        layers(normalise(kb))  # in ASP a cycle would get a meaning
    if language == "asp":
        from reasoner.formats.asp import write_asp

        return write_asp(kb)
    if language == "tptp":
        from reasoner.formats.tptp import write_tptp

        return write_tptp(kb)
    return write_dlgp(without_questions(kb))
