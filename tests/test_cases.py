"""The worked examples of the papers, and other small inputs with known results."""

import re
import tomllib
from pathlib import Path

import pytest
from support import ENGINES, includes, queries, same_union

import reasoner

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


def cases(*names):
    files = [Path(__file__).parent / "cases" / f"{name}.toml" for name in names]
    return [pytest.param(c, id=c["name"]) for file in files for c in tomllib.loads(file.read_text("utf-8"))["case"]]


def keywords(case):
    words = case.get("options", [])
    kinds = {"--max-depth": int, "--timeout": lambda _: 0.7, "--sources": str}
    return {flag[2:].replace("-", "_"): kinds[flag](value) for flag, value in zip(words[::2], words[1::2])}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", cases("papers", "edges", "linear", "random"))
def test_known_result(case, engine, tmp_path):
    path = tmp_path / "case.dlgp"
    path.write_text(case["kb"], "utf-8")
    if "error" in case:
        with pytest.raises(reasoner.InputError, match=re.compile(case["error"], re.S)):
            reasoner.load(path)
        return
    kb, options, status = reasoner.load(path), {"engine": engine, **keywords(case)}, case.get("status", "complete")
    if "verdict" in case:
        result = kb.entail(**options)
        assert (result.verdict, result.status) == (case["verdict"], status)
    if "answers" in case:
        result = kb.answer(**options)
        assert ([list(row) for row in result], result.status) == (sorted(case["answers"]), status)
    if "rewriting" in case:
        result = kb.rewrite(**options)
        assert result.status == status
        assert (same_union if status == "complete" else includes)(queries(str(result)), queries(case["rewriting"]))


@pytest.mark.parametrize("case", cases("hard"))
def test_hard_case(case, tmp_path):
    for name, text in {"case.dlgp": case.get("kb", ""), **case.get("files", {})}.items():
        (tmp_path / name).write_text(text, "utf-8")
    kb = reasoner.load(*(tmp_path / name for name in case.get("paths", ["case.dlgp"])))
    if "verdict" in case:
        assert kb.entail(conclusion=case.get("conclusion") and tmp_path / case["conclusion"]).verdict == case["verdict"]
    if "answers" in case:
        assert [list(row) for row in kb.answer()] == sorted(case["answers"])
    if "consistent" in case:
        assert kb.validate().consistent is case["consistent"]
    if "taxonomy" in case:
        found = kb.classify()
        assert (found.unsatisfiable, found.parents) == (case["taxonomy"]["unsatisfiable"], case["taxonomy"]["parents"])


@pytest.mark.parametrize("case", cases("analysis"))
def test_known_properties(case):
    unsure = "not true" in case["properties"].values()
    found = reasoner.parse(case["kb"]).analyze(timeout=1.5 if unsure else 60).properties
    for name, value in case["properties"].items():
        assert found[name] is not True if value == "not true" else found[name] is value, name
