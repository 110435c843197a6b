"""What has been released keeps working. Add to the lists here; never take from them."""

import json
import sqlite3
from contextlib import closing

import pytest
import typer.main
from support import cli

import reasoner
from reasoner.cli.commands import app

RULES = "p(a). p(b). q(X,Y) :- p(X). [one] ?(X) :- q(X,Y)."

LIMITS = {"engine": "clingo", "timeout": 60, "max_depth": 5, "memory_limit": "2GB"}
ASKING = {"query": None, "select": "one"}
ANSWERING = {"method": "auto", "variant": "restricted", "operator": "all", "squaring": False, "explain": True}
REWRITING = {"to": "sql", "sources": "p", "operator": "all", "method": "rewrite", "dialect": "sqlite"}
REWRITING |= {"sql_form": "views", "compact": False, "plain": True, "squaring": False, "pure": False, "tptp": False}
KEYWORDS = {
    "answer": ASKING | ANSWERING | LIMITS,
    "answer_all": ASKING | ANSWERING | LIMITS,
    "entail": ASKING | ANSWERING | LIMITS | {"row": ["a"]},
    "entail_all": ASKING | ANSWERING | LIMITS | {"row": ["a"]},
    "rewrite": ASKING | REWRITING | LIMITS,
    "rewrite_all": ASKING | REWRITING | LIMITS,
    "chase": LIMITS | {"variant": "core"},
    "analyze": LIMITS | {"query": None, "syntactic": True},
    "compose": LIMITS | {"depth": 1, "compact": True},
    "parallelise": LIMITS | {"sources": ["p"]},
    "crosscheck": ASKING | LIMITS,
}

RESULT = "status note to_json to_frame _repr_html_ "
DECIDED = RESULT + "query method engine variant "
# For each method: the class of its result, that one's attributes, and the keys of its JSON.
RESULTS = {
    "answer": (
        "AnswerResult",
        DECIDED + "answers columns explanations __iter__ __len__",
        "query status method engine variant columns answers explanations",
    ),
    "entail": (
        "EntailResult",
        DECIDED + "verdict explanation __bool__",
        "query status method engine verdict explanation",
    ),
    "rewrite": (
        "RewriteResult",
        RESULT + "query rewriting size depth generated explored calls to_sql",
        "query status rewriting size depth generated explored calls",
    ),
    "chase": ("ChaseResult", RESULT + "branches variant depth to_dot", "status variant depth branches"),
    "analyze": (
        "Analysis",
        RESULT + "properties to_dot",
        "status properties reasons dependencies methods caveats queries unrewritable",
    ),
    "compose": ("RuleSet", RESULT + "rules", "status rules size"),
    "parallelise": ("RuleSet", RESULT + "rules", "status rules size"),
    "crosscheck": ("Crosscheck", RESULT + "agree disagreements", "status agree disagreements runs"),
}

COMMON = "--encoding --skip-unsupported --timeout --output -o "
WORKING = COMMON + "--engine --max-depth --memory-limit --format "
TABLES = "--data --header --no-header --delimiter "
DATABASE = "--db --mapping "
DECIDING = WORKING + TABLES + DATABASE + "--query --select --method --variant --operator --squaring --explain "
REWRITE = "--to --sources --compact --plain --operator --dialect --sql-form --method --squaring --pure --tptp"
OPTIONS = {
    "answer": DECIDING,
    "entail": DECIDING + "--row",
    "rewrite": WORKING + DATABASE + "--query --select --data " + REWRITE,
    "chase": WORKING + TABLES + DATABASE + "--variant",
    "crosscheck": WORKING + TABLES + DATABASE + "--random --seed --query --select",
    "analyze": WORKING + "--query --syntactic",
    "compose": WORKING + "--depth --compact",
    "parallelise": WORKING + "--sources",
    "convert": COMMON + TABLES + "--to --query --select",
}
PROPERTIES = """disjunctive datalog linear guarded frontier-one frontier-guarded weakly-guarded warded sticky
    domain-restricted source-to-target acyclic-dependencies weakly-acyclic jointly-acyclic model-faithful-acyclic
    stable pieceful bounded parallelisable"""


def test_names():
    names = """Analysis AnswerResult ChaseResult Crosscheck EntailResult Explanation InputError Notice Reasoner Report
        RewriteResult RuleSet Unsupported crosscheck_random load parse"""
    for name in names.split():
        assert name in reasoner.__all__ and name in dir(reasoner) and getattr(reasoner, name).__name__ == name
    assert isinstance(reasoner.__version__, str)
    assert issubclass(reasoner.Unsupported, reasoner.InputError) and issubclass(reasoner.Notice, UserWarning)
    for report in (reasoner.Analysis, reasoner.ChaseResult, reasoner.Crosscheck, reasoner.RuleSet):
        assert issubclass(report, reasoner.Report)


@pytest.mark.parametrize("method", KEYWORDS)
def test_keywords_attributes_and_json_keys(method):
    call = getattr(reasoner.parse(RULES), method)
    (result,) = call(**KEYWORDS[method]) if method.endswith("_all") else [call(**KEYWORDS[method])]
    kind, attributes, keys = RESULTS[method.removesuffix("_all")]
    assert isinstance(result, getattr(reasoner, kind)) and result.status == "complete"
    assert [name for name in attributes.split() if not hasattr(result, name)] == []
    assert set(keys.split()) <= set(result.to_json())
    with pytest.raises(TypeError, match="no_such"):
        call(no_such=1)


def test_the_other_calls(tmp_path):
    kb = reasoner.parse(text=RULES)
    assert kb.chase_to(folder=tmp_path / "out", variant="core", **LIMITS).to_json()["files"] == {"p.csv": 2, "q.csv": 2}
    assert kb.convert(to="dlgp", query=None, select="one") == kb.convert("dlgp", None)
    assert kb.rewrite().to_sql(dialect="postgres", form="query") == kb.rewrite(None).to_sql("postgres", "query")
    assert set(PROPERTIES.split()) <= set(kb.analyze().properties)
    why = kb.entail(explain=True).explanation
    assert why.kind == "proof" and {"kind", "facts", "proof"} <= set(why.to_json()) and "digraph" in why.to_dot()
    checked = reasoner.crosscheck_random(count=1, seed=0, **LIMITS).to_json()
    assert {"status", "agree", "disagreements", "checked", "knowledge_base"} <= set(checked)
    with pytest.raises(reasoner.InputError) as caught:
        reasoner.parse("p(a")
    assert caught.value.cause and caught.value.place.line == 1 and isinstance(caught.value.hint, str)


def test_loading_options_and_stored_files(tmp_path):
    """Printed DLGP, a chase folder and a mapping file, as version 1 of the formats has them."""
    (tmp_path / "q.dlgp").write_text("% q: complete, size 2\n[q] ?(Y) :- r(V1, Y).\n[q] ?(Y) :- s(Y).\n")
    (tmp_path / "chase").mkdir()
    (tmp_path / "chase" / "r.csv").write_text('"_:N1","a"\n"k","_:N2"\n')
    (tmp_path / "m.toml").write_text('s = "SELECT x FROM t"\n')
    with closing(sqlite3.connect(tmp_path / "d.db")) as database:
        database.executescript("CREATE TABLE t (x); INSERT INTO t VALUES ('b')")
    options = {"data": tmp_path / "chase", "db": str(tmp_path / "d.db"), "mapping": tmp_path / "m.toml"}
    options |= {"header": False, "delimiter": ",", "encoding": "utf-8", "skip_unsupported": False}
    text = (tmp_path / "q.dlgp").read_text()
    for kb in (reasoner.load(tmp_path / "q.dlgp", **options), reasoner.parse(text, **options)):
        assert list(kb.answer()) == [("_:N2",), ("a",), ("b",)]


@pytest.mark.parametrize("command", OPTIONS)
def test_options(command):
    parameters = typer.main.get_command(app).commands[command].params
    assert set(OPTIONS[command].split()) <= {flag for p in parameters for flag in p.opts + p.secondary_opts}


@pytest.mark.parametrize(
    ("code", "status", "text"),
    [
        (0, "complete", RULES),
        (2, None, "p(a"),
        (3, "partial", "p(a). r(X,Y), p(Y) :- p(X). ? :- r(X,X)."),
        (4, "inconsistent", RULES + "! :- p(a)."),
    ],
)
def test_exit_codes(code, status, text):
    done = cli("entail", "-", "--method", "chase", "--max-depth", "2", "--format", "json", stdin=text)
    assert done.returncode == code
    assert status is None or json.loads(done.stdout)["results"][0]["status"] == status
