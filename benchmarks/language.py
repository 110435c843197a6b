"""Comparisons, `not`, aggregates and arithmetic on generated tables, beside Nemo, with the answers compared.

    python benchmarks/language.py [--rows N] [--only PATTERN] [--limit SECONDS]

Both read the same CSV files, and write their answers as CSV.
"""

import argparse
import csv
import re
import resource
import sys
import tempfile
from pathlib import Path
from random import Random

from measure import REASONER, Run, heading, row, run, shown

NEMO = """
import sys, nmo_python as nemo
engine = nemo.NemoEngine(nemo.load_file(sys.argv[1]))
engine.reason()
engine.write_result("out", nemo.NemoOutputManager(sys.argv[2], overwrite=True))
"""
WORKLOADS = {
    "filter": ("?(P) :- pay(P,_,S), S > 90000.", "out(?p) :- pay(?p,_,?s), ?s > 90000 ."),
    "anti-join": ("?(P) :- pay(P,_,_), not temp(P).", "out(?p) :- pay(?p,_,_), ~temp(?p) ."),
    "grouped sum": ("?(D, #sum(S,P)) :- pay(P,D,S).", "out(?d, #sum(?s,?p)) :- pay(?p,?d,?s) ."),
    "arithmetic": ("?(P, S * 12 + 500) :- pay(P,_,S).", "out(?p, ?s * 12 + 500) :- pay(?p,_,?s) ."),
    "highest paid": (
        "top(D, #max(S)) :- pay(_,D,S). ?(P) :- pay(P,D,S), top(D,S).",
        "top(?d, #max(?s)) :- pay(_,?d,?s) . out(?p) :- pay(?p,?d,?s), top(?d,?s) .",
    ),
}


def generate(folder: Path, rows: int) -> None:
    """People with one of 1,000 departments and a salary. Half of them are temporary."""
    random = Random(0)
    pay = (f"p{n},d{random.randrange(1000)},{random.randrange(20_000, 100_000)}\n" for n in range(rows))
    (folder / "pay.csv").write_text("".join(pay))
    (folder / "temp.csv").write_text("".join(f"p{n}\n" for n in random.sample(range(rows), rows // 2)))


def measured(command: list[object], limit: float) -> tuple[Run, float]:
    """Of three runs, the one with the median time; and the least CPU seconds of any, on all cores together."""
    runs, spent = [], []
    for _ in range(3):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        runs.append(run(command, limit))
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        spent.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return sorted(runs)[1], min(spent)


def compare(name: str, folder: Path, limit: float) -> None:
    ours_text, nemos_text = WORKLOADS[name]
    tables = {table: folder / f"{table}.csv" for table in ("pay", "temp") if table in ours_text}
    imports = "".join(f'@import {table} :- csv {{ resource = "{path}" }} .\n' for table, path in tables.items())
    (folder / "ours.dlgp").write_text(ours_text)
    (folder / "nemo.rls").write_text(f"{imports}{nemos_text}\n@export out :- csv {{}} .")
    ours, our_cpu = measured(
        [REASONER, "answer", folder / "ours.dlgp", *tables.values(), "--no-header", "--format", "csv"], 600
    )
    nemo, nemos_cpu = measured([sys.executable, "-c", NEMO, folder / "nemo.rls", folder / "nemo"], limit)
    found = set(map(tuple, csv.reader(ours.output.splitlines())))
    if ours.code != 0 or nemo.code not in (0, None):
        sys.exit(f"{name}: exit codes {ours.code} and {nemo.code}")
    if nemo.code == 0 and found != set(map(tuple, csv.reader((folder / "nemo/out.csv").read_text().splitlines()))):
        sys.exit(f"{name}: the answers differ")
    ratio = f"{'over ' * (nemo.code is None)}{nemo.seconds / ours.seconds:.1f}"
    mine = f"{ours.seconds:.2f}", f"{our_cpu:.2f}", f"{ours.megabytes:.0f}"
    theirs = shown(nemo, limit), f"{nemos_cpu:.2f}", f"{nemo.megabytes:.0f}"
    row(name, f"{len(found):,}", *mine, *theirs, ratio, f"{nemos_cpu / our_cpu:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--only", default="")
    parser.add_argument("--limit", type=float, default=120, help="seconds for Nemo")
    options = parser.parse_args()
    heading(
        "Tests", "Workload", "Answers", "Seconds", "CPU", "MB", "Nemo: seconds", "CPU", "MB", "Nemo / ours", "In CPU"
    )
    with tempfile.TemporaryDirectory() as folder:
        generate(Path(folder), options.rows)
        for name in WORKLOADS:
            if re.search(options.only, name):
                compare(name, Path(folder), options.limit)


if __name__ == "__main__":
    main()
