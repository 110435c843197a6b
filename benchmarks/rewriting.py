"""UCQ rewriting with both engines, beside PIE.

    python benchmarks/rewriting.py DATA [--only PATTERN] [--limit SECONDS]

DATA/rewriting has a folder for each ontology, with rules.dlgp, queries.dlgp and expected.json.
"""

import argparse
import json
import re
import statistics
import sys
import tempfile
from pathlib import Path

from measure import REASONER, Run, heading, row, run, typical

import reasoner

PIE = str(Path(sys.executable).with_name("disjunctive-rewriter"))
DISJUNCTIVE = {
    "Example 5": "g(X) | r(X) :- v(X).\n? :- g(U), e(U,W), g(W) | r(U), e(U,W), r(W).\n",
    "Example 6": "t1(X) | t2(Y) :- p(X,Y).\n? :- t1(U), t2(U).\n",
}
DISJUNCTIVE_LIMIT = 60
STICKY = "t(X,Y,Z) :- r(X,Y), s(Y,Z). e(Y,W) :- t(X,Y,Z). s(Y,W) :- e(X,Y), a(Y). e(X,Y) :- f(X,Y), b(Y).\n"
VIEWS = "".join(f"e{n}(X,Z), e{n + 1}(Z,Y) :- v{n}(X,U), w{n}(U,Y).\n" for n in range(14)) + "".join(
    f"e{n}(X,Y) :- f{n}(X,U), g{n}(U,Y).\n" for n in range(0, 15, 3)
)


def start_up() -> float:
    return typical([sys.executable, "-c", "import clingo, typer"], 10, 9).seconds


def result(one: Run) -> dict[str, int]:
    return json.loads(one.output)["results"][0] if one.code in (0, 3) else {}


def for_pie(folder: Path, label: str) -> str:
    """One file with one query. PIE wants a dot after each directive, and a name for each prefix."""
    text = reasoner.load(folder / "rules.dlgp", folder / "queries.dlgp").convert(select=label)
    text = re.sub(r"(?m)(^| ):(?=[\w ])", r"\1empty:", text)
    return re.sub(r"(?m)^(@prefix .*>)$", r"\1 .", re.sub(r"(?m)^@top .*\n", "", text))


def ontologies(data: Path, only: str, limit: float, scratch: Path) -> None:
    """A row for each ontology, with the median and the worst of its queries."""
    columns = ("Queries", "Largest", "Median, in B", "Slowest, in B", "Its seconds", "Most MB")
    heading("Ontologies", "Ontology", *columns, "Python engine: slowest", "PIE finishes", "Its median seconds")
    for folder in sorted(path for path in (data / "rewriting").iterdir() if re.search(only, path.name)):
        sizes = json.loads((folder / "expected.json").read_text())["sizes"]
        unit, runs = start_up(), [query_runs(folder, label, size, limit, scratch) for label, size in sizes.items()]
        ours, plain = ([one[n].seconds for one in runs] for n in range(2))
        pie = [one.seconds for _, _, one in runs if one and one.code == 0]
        times = f"{statistics.median(ours) / unit:.1f}", f"{max(ours) / unit:.1f}", f"{max(ours):.2f}"
        memory = f"{max(one.megabytes for one, _, _ in runs):.0f}"
        theirs = (len(pie), f"{statistics.median(pie):.2f}" if pie else "-") if limit else ("-", "-")
        row(folder.name, len(sizes), f"{max(sizes.values()):,}", *times, memory, f"{max(plain):.2f}", *theirs)


def query_runs(folder: Path, label: str, size: int, limit: float, scratch: Path) -> tuple[Run, Run, Run | None]:
    """Of our two engines, and of PIE."""
    command = [
        REASONER,
        "rewrite",
        folder / "rules.dlgp",
        folder / "queries.dlgp",
        "--select",
        label,
        "--format",
        "json",
    ]
    ours, plain = (typical([*command, "--engine", engine], 120, n) for engine, n in (("clingo", 3), ("python", 1)))
    if {result(ours).get("size"), result(plain).get("size")} != {size}:
        sys.exit(f"{folder.name} {label}: the size is not {size}")
    if not limit:
        return ours, plain, None
    (scratch / "pie.dlgp").write_text(for_pie(folder, label))
    return ours, plain, run([PIE, scratch / "pie.dlgp"], limit)


def disjunctive(only: str, scratch: Path) -> None:
    heading("Disjunctive rules", "Rules", "Level", "Size", "Seconds", "In B", "Python engine", "PIE", "PIE / ours")
    for name, text in DISJUNCTIVE.items():
        if re.search(only, name):
            path = scratch / "disjunctive.dlgp"
            path.write_text(text)
            level = 0
            while run([PIE, path, "-l", level + 1], DISJUNCTIVE_LIMIT).code == 0:
                level += 1
            pie = typical([PIE, path, "-l", level], 2 * DISJUNCTIVE_LIMIT)
            command = [REASONER, "rewrite", path, "--max-depth", level, "--format", "json", "--engine"]
            ours, plain = (typical([*command, engine], 120) for engine in ("clingo", "python"))
            times = (f"{value:.2f}" for value in (ours.seconds, ours.seconds / start_up(), plain.seconds, pie.seconds))
            row(name, level, result(ours)["size"], *times, f"{pie.seconds / ours.seconds:.1f}")


def long_queries(only: str, scratch: Path) -> None:
    def path(predicates: list[str], answer: str = "X0") -> str:
        return f"?({answer}) :- {', '.join(f'{p}(X{n}, X{n + 1})' for n, p in enumerate(predicates))}."

    heading("Long queries", "Query", "Size", "Generated", "Seconds", "In B", "As Datalog: rules", "In B")
    for name, text in {
        "Sticky rules, a path of 10": STICKY + path(["e"] * 10),
        "The same, as a Boolean query": STICKY + path(["e"] * 10, ""),
        "Views with joins, a path of 15": VIEWS + path([f"e{n}" for n in range(15)]),
    }.items():
        if re.search(only, name):
            (scratch / "long.dlgp").write_text(text)
            command = [REASONER, "rewrite", scratch / "long.dlgp", "--format", "json", "--to"]
            union, datalog = (typical([*command, to], 120) for to in ("ucq", "datalog"))
            unit, found = start_up(), result(union)
            times = f"{union.seconds:.2f}", f"{union.seconds / unit:.1f}"
            as_datalog = result(datalog)["size"], f"{datalog.seconds / unit:.1f}"
            row(name, found["size"], found["generated"], *times, *as_datalog)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="")
    parser.add_argument("--limit", type=float, default=10, help="seconds for PIE on an ontology; 0 leaves it out")
    options = parser.parse_args()
    print(f"B, the time of importing clingo and typer, is {start_up():.3f} s; it is measured again for each ontology.")
    with tempfile.TemporaryDirectory() as scratch:
        ontologies(options.data, options.only, options.limit, Path(scratch))
        disjunctive(options.only, Path(scratch))
        long_queries(options.only, Path(scratch))


if __name__ == "__main__":
    main()
