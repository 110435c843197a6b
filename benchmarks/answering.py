"""Answering ChaseBench's scenarios beside Nemo, with the answers compared.

    python benchmarks/answering.py DATA [--only PATTERN] [--limit SECONDS]

DATA/chasebench has the scenarios lubm, deep-100, deep-200, deep-300 and doctors-100k.
"""

import argparse
import csv
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from measure import REASONER, Run, heading, row, shown, typical

from reasoner.formats.chasebench import read_scenario
from reasoner.formats.tables import TableOptions
from reasoner.logic import Atom, Predicate, Term, Variable

NEMO = """
import json, sys, nmo_python as nemo
engine = nemo.NemoEngine(nemo.load_file(sys.argv[1]))
engine.reason()
print("\\n" + json.dumps({name: list(engine.result(name)) for name in sys.argv[2:]}))
"""
CASES = "<Undergrad>(X) | <Grad>(X) :- <Student>(X).\n[cases] ?(X) :- <Undergrad>(X) | <Grad>(X).\n"
Answers = dict[str, set[tuple[str, ...]]]


def scaled(scenario: Path, copies: int, target: Path) -> Path:
    """The scenario with renamed copies of its data beside the original."""
    for part in ("schema", "dependencies", "queries"):
        shutil.copytree(scenario / part, target / part, copy_function=shutil.copyfile)
        (target / part).chmod(0o755)
    (target / "data").mkdir()
    for path in (scenario / "data").iterdir():
        rows = list(csv.reader(path.read_text().splitlines()))
        with open(target / "data" / path.name, "w", newline="") as file:
            for suffix in ["", *(f"-{n}" for n in range(1, copies))]:
                csv.writer(file, lineterminator="\n").writerows([cell + suffix for cell in cells] for cells in rows)
    return target


def nemo_program(scenario: Path) -> tuple[str, list[str]]:
    """Without the EGDs, which Nemo does not have. All values are strings, as they are for us."""
    kb = read_scenario(str(scenario), TableOptions())

    def written(atoms: Iterable[Atom], invented: Collection[Term] = ()) -> str:
        def term(t: Term) -> str:
            return f"{'!' if t in invented else '?'}{t.name}" if isinstance(t, Variable) else json.dumps(t.text)

        return ", ".join(f"{atom.predicate.name}({', '.join(map(term, atom.terms))})" for atom in atoms)

    lines = []
    for (name, arity), path, _, _ in kb.tables:
        resource, kinds = json.dumps(str(Path(path).resolve())), ",".join(["string"] * arity)
        lines.append(f"@import {name} :- csv{{resource={resource}, format=({kinds})}} .")
    lines += [f"{written(r.head[0], r.existentials)} :- {written(r.body)} ." for r in kb.rules if not r.equates]
    for query in kb.queries:
        head = [Atom(Predicate(query.label, query.arity), query.disjuncts[0].answer)]
        lines += [f"{written(head)} :- {written(query.disjuncts[0].atoms)} .", f"@output {query.label} ."]
    return "\n".join(lines), [query.label for query in kb.queries]


def run_nemo(scenario: Path, scratch: Path, limit: float) -> tuple[Run, Answers]:
    program, labels = nemo_program(scenario)
    (scratch / "nemo.rls").write_text(program)
    one = typical([sys.executable, "-c", NEMO, scratch / "nemo.rls", *labels], limit)
    printed = json.loads(one.output.splitlines()[-1]) if one.code == 0 else {}
    return one, {
        label: {tuple(cell[1:-1] for cell in cells) for cells in rows if all(cell[0] == '"' for cell in cells)}
        for label, rows in printed.items()
    }


def run_ours(*paths: Path) -> tuple[Run, Answers]:
    one = typical([REASONER, "answer", *paths, "--format", "json"], 600)
    if one.code != 0:
        sys.exit(f"{paths[0]}: exit code {one.code}")
    return one, {result["query"]: set(map(tuple, result["answers"])) for result in json.loads(one.output)["results"]}


def compare(name: str, scenario: Path, scratch: Path, limit: float) -> None:
    (ours, found), (nemo, theirs) = run_ours(scenario), run_nemo(scenario, scratch, limit)
    equalities = any(scenario.glob("dependencies/*egds*"))
    if not all(rows <= found[label] if equalities else rows == found[label] for label, rows in theirs.items()):
        sys.exit(f"{name}: the answers differ")
    agreement = "-" if not theirs else "include Nemo's" if equalities else "equal"
    ratio = f"{'over ' * (nemo.code is None)}{nemo.seconds / ours.seconds:.1f}"
    row(
        name,
        f"{ours.seconds:.2f}",
        f"{ours.megabytes:.0f}",
        shown(nemo, limit),
        f"{nemo.megabytes:.0f}",
        ratio,
        agreement,
    )
    if name == "LUBM x10":
        (scratch / "cases.dlgp").write_text(CASES)
        split, answers = run_ours(scenario, scratch / "cases.dlgp")
        if answers != found | {"cases": found["q06"]}:
            sys.exit("the case split does not give all the students")
        row(
            "LUBM x10, with a case split",
            f"{split.seconds:.2f}",
            f"{split.megabytes:.0f}",
            "-",
            "-",
            "-",
            "all students",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="")
    parser.add_argument("--limit", type=float, default=120, help="seconds for Nemo")
    options = parser.parse_args()
    scenarios = options.data / "chasebench"
    heading("Answering", "Scenario", "Seconds", "MB", "Nemo: seconds", "MB", "Nemo / ours", "Answers")
    for name in ("LUBM x10", "LUBM x100", "deep-100", "deep-200", "deep-300", "doctors-100k"):
        if re.search(options.only, name):
            with tempfile.TemporaryDirectory() as folder:
                scratch, copies = Path(folder), name.partition(" x")[2]
                scenario = scaled(scenarios / "lubm", int(copies), scratch / "lubm") if copies else scenarios / name
                compare(name, scenario, scratch, options.limit)


if __name__ == "__main__":
    main()
