"""Work that would never end is stopped, keeps what it found, and leaves nothing behind."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import COMMAND, ENGINES, cli, python

import reasoner
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race

ENDLESS = "s(k). r(X,N), s(N) :- s(X). r(X,Z) :- r(X,Y), r(Y,Z). q(k). q(m) :- r(X,X). ?(X) :- q(X)."
# One call to the grounder that would take years.
GROUNDING = (
    "".join(f"e({a},{b})." for a in range(30) for b in range(30) if a != b)
    + "big(A,B,C,D,E,F,G,H) :- e(A,B), e(B,C), e(C,D), e(D,E), e(E,F), e(F,G), e(G,H). ? :- big(A,B,C,D,E,F,G,A)."
)


def processes(marker):
    def command(path):
        try:
            return path.read_bytes()
        except OSError:
            return b""

    return [path for path in Path("/proc").glob("*/cmdline") if str(marker).encode() in command(path)]


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_timeout_keeps_the_sound_answers(engine):
    done = cli("answer", "-", "--timeout", "2", "--engine", engine, "--format", "json", stdin=ENDLESS)
    (result,) = json.loads(done.stdout)["results"]
    assert (done.returncode, result["status"], result["answers"]) == (3, "partial", [["k"]])
    assert "time limit" in done.stderr


def test_a_timeout_ends_the_grounder_and_means_unknown():
    result = reasoner.parse(GROUNDING).entail(method="chase", timeout=0.5)
    assert (result.status, result.verdict) == ("partial", "unknown")
    with pytest.raises(ValueError, match="unknown"):
        bool(result)


def test_a_spent_budget_leaves_no_process_and_no_file(tmp_path):
    script = """
        import os, sys, reasoner
        kb = reasoner.parse(sys.argv[1])
        print(kb.entail(method="chase", timeout=0.5).verdict, os.listdir(os.environ["TMPDIR"]))
        try:
            os.waitpid(-1, os.WNOHANG)
        except ChildProcessError:
            print("no child")
    """
    assert python(script, GROUNDING, env={**os.environ, "TMPDIR": str(tmp_path)}) == "unknown []\nno child"


def test_ctrl_c_during_start_up_prints_no_traceback():
    script = """if True:
        import os, signal, sys
        sys.addaudithook(lambda event, arguments: event == "import" and arguments[0] == sys.argv[-1]
            and os.kill(os.getpid(), signal.SIGINT))
        from reasoner.cli import main
        main()
    """
    for module in ("typer", "typing", "reasoner.logic"):
        done = subprocess.run([sys.executable, "-c", script, module], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (3, "no result: interrupted\n")


def test_a_method_that_blows_up_holds_up_no_other():
    kb = reasoner.parse(GROUNDING.replace("big(A,B,C,D,E,F,G,A)", "big(0,1,2,3,4,5,6,7)"))
    assert kb.entail(engine="clingo").method == "rewrite"


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs /proc")
def test_running_out_of_memory_is_a_partial_result():
    done = cli("entail", "-", "--method", "chase", "--memory-limit", "150MB", stdin=GROUNDING)
    assert (done.returncode, "unknown" in done.stdout, "memory" in done.stderr) == (3, True, True)


@pytest.mark.parametrize("command", ["chase", "rewrite", "parallelise"])
def test_other_commands_stop_too(command):
    done = cli(
        command, "-", "--timeout", "1.5", stdin=ENDLESS.replace("r(X,Z) :- r(X,Y), r(Y,Z)", "q(X) :- q(Y), r(X,Y)")
    )
    assert done.returncode == 3 and "partial" in done.stdout and "Traceback" not in done.stderr


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs /proc")
@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 3), (signal.SIGTERM, 3), (signal.SIGKILL, -9)])
def test_a_signal_leaves_no_process_and_no_file(tmp_path, sent, code):
    path, scratch = tmp_path / "kb.dlgp", tmp_path / "scratch"
    path.write_text(GROUNDING)
    scratch.mkdir()
    arguments = [*COMMAND, "entail", path, "--method", "chase"]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, text=True, env={**os.environ, "TMPDIR": str(scratch)}
    ) as run:
        wait_until(lambda: len(processes(path)) > 1)
        run.send_signal(sent)
        assert run.wait(60) == code
        assert code < 0 or "unknown" in run.stdout.read()
    wait_until(lambda: not processes(path))
    assert not list(scratch.iterdir())


def test_progress_shows_on_a_terminal_only():
    terminal, side = pty.openpty()
    subprocess.run(
        [*COMMAND, "chase", "-", "--timeout", "2.5"], input=ENDLESS.encode(), stderr=side, stdout=subprocess.DEVNULL
    )
    assert select.select([terminal], [], [], 0)[0] and b"chase level" in os.read(terminal, 10_000)
    os.close(terminal)
    os.close(side)
    assert "chase level" not in cli("chase", "-", "--timeout", "1.5", stdin=ENDLESS).stderr


def silent():
    time.sleep(600)
    yield "late"


def steady():
    time.sleep(0.5)
    yield "done"


def test_work_that_has_yielded_nothing_gives_way(forked):
    race, heard = Race(Budget(60)), []
    race.add(silent, lasts=0.1)
    race.add(steady)
    race.run(heard.append)
    assert (heard, race.budget.spent) == (["done"], "")
