import json
import os
import subprocess

import pytest
from support import COMMAND, ROOT, cli

import reasoner

TEXT = '@prefix e: <urn:e:>\ne:p(a). e:p("x,\\"y"). e:q(X) :- e:p(X). [one] ?(X) :- e:q(X). ? :- e:q(b).'
COMMANDS = ["answer", "entail", "rewrite", "chase", "crosscheck", "analyze", "compose", "parallelise", "convert"]


def test_json_has_one_result_for_each_query():
    results = json.loads(cli("answer", "-", "--format", "json", stdin=TEXT).stdout)["results"]
    assert [(r["query"], r["status"], r["answers"]) for r in results] == [
        ("one", "complete", [["a"], ['x,"y']]),
        ("q2", "complete", []),
    ]


def test_query_select_and_csv():
    assert cli("answer", "-", "--select", "one", "--format", "csv", stdin=TEXT).stdout == 'a\n"x,""y"\n'
    assert "] entailed" in cli("entail", "-", "--query", "? :- e:q(a)", stdin=TEXT).stdout


@pytest.mark.parametrize(
    ("arguments", "text", "code", "message"),
    [
        (["answer", "missing.dlgp"], "", 2, "missing.dlgp: cannot be read"),
        (["answer", "-"], "p(a).", 2, "no query"),
        (["answer", "-", "--select", "two"], TEXT, 2, "the labels are one, q2"),
        (["answer", "-", "--query", "p(a)."], TEXT, 2, "not a query"),
        (["answer", "-", "--engine", "z3"], TEXT, 2, "clingo, python"),
        (["answer", "-", "--timeout", "-1"], TEXT, 2, "cannot be -1"),
        (["answer", "-", "--memory-limit", "lots"], TEXT, 2, "2GB"),
        (["answer", "-", "--encoding", "klingon"], TEXT, 2, "unknown encoding"),
        (["answer", "-", "-o", "missing/out"], TEXT, 2, "does not exist"),
        (["rewrite", "-", "--pure"], TEXT, 2, "--to ndl or fo"),
        (["rewrite", "-", "--to", "ndl"], "[join] a(X) :- b(X), c(X). ? :- a(X).", 2, "[join]"),
        (["entail", "-"], "p(a). [c] ! :- p(X). ? :- p(b).", 4, "[c] ! :- p(X). (<stdin>:1)"),
        (["chase", "-"], "@una\np(a,b). [key] X = Y :- p(X,Y).", 4, "[key]"),
        (["answer", "-"], "employee(a). ?(X) :- employe(X).", 0, "did you mean employee?"),
    ],
)
def test_exit_codes_and_messages(arguments, text, code, message):
    done = cli(*arguments, stdin=text)
    assert done.returncode == code and message in done.stderr and "Traceback" not in done.stderr


def test_output_is_whole_or_not_at_all(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("before")
    assert cli("answer", "-", "-o", path, stdin="p(").returncode == 2

    def full_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))

    done = cli("answer", "-", "-o", path, stdin=TEXT, preexec_fn=full_disk)
    assert (done.returncode, path.read_text(), os.listdir(tmp_path)) == (2, "before", ["out.txt"])
    assert cli("answer", "-", "-o", path, stdin=TEXT).stdout == "" and "2 answers" in path.read_text()


def test_a_closed_pipe_or_a_full_device_gives_no_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    for target, code in [(writing, 0)] + [
        (os.open(path, os.O_WRONLY), 2) for path in ["/dev/full"] if os.path.exists(path)
    ]:
        done = subprocess.run([*COMMAND, "answer", "-"], input=TEXT, stdout=target, stderr=subprocess.PIPE, text=True)
        os.close(target)
        assert done.returncode == code and "Traceback" not in done.stderr


def test_output_is_utf_8_in_any_locale():
    ascii_only = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "Zoë" in cli("answer", "-", stdin='p("Zoë"). ?(X) :- p(X).', env=ascii_only).stdout


def test_version_and_completion():
    assert cli("--version").stdout == f"reasoner {reasoner.__version__}\n"
    asking = {**os.environ, "_REASONER_COMPLETE": "complete_bash", "COMP_WORDS": "reasoner re", "COMP_CWORD": "1"}
    assert cli(env=asking).stdout.split() == ["rewrite"]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_in_the_help_works(command):
    import shlex

    example = cli(command, "--help").stdout.split("Example:")[1].strip()
    done = cli(*shlex.split(example)[1:], cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout


def test_results_are_tables():
    result = reasoner.parse('p("<b>"). ?(Name) :- p(Name).').answer()
    assert result.to_frame().to_dict("list") == {"Name": ["<b>"]}
    assert "<td>&lt;b&gt;</td>" in result._repr_html_()


def test_the_api_refuses_what_it_would_ignore():
    kb = reasoner.parse(TEXT)
    with pytest.raises(TypeError, match="timout"):
        kb.answer_all(timout=1)
    with pytest.raises(reasoner.InputError, match="2 queries"):
        kb.answer()
    assert kb.answer(select="q2").query == "q2"


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "p.csv").write_text("a\n")
    done = cli("answer", "-", "--data", tmp_path, "-o", tmp_path / "p.csv", stdin="?(X) :- p(X).")
    assert (done.returncode, (tmp_path / "p.csv").read_text()) == (2, "a\n")


def test_positional_labels_avoid_the_users():
    assert [r.query for r in reasoner.parse("p(a). [q2] ? :- p(a). ? :- p(b).").entail_all()] == ["q2", "q2_"]


def test_a_row_may_be_typed_loosely():
    kb = reasoner.parse("@prefix e: <urn:e:>\np(12). p(e:a). p(cal). ?(X) :- p(X).")
    assert all(kb.entail(row=row) for row in ([12], ["e:a"], "cal"))
