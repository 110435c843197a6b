"""Recursion, data exchange, disjunction and infinite chases, beside Nemo or plain clingo, with the answers compared.

    python benchmarks/rules.py DATA [--only PATTERN] [--scale FACTOR] [--repeats N]

DATA/workloads has the folders STB-128, Ontology-256 and galen.
"""

import argparse
import csv
import json
import re
import statistics
import sys
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path
from random import Random

from answering import NEMO, Answers
from measure import REASONER, Run, heading, row, typical
from workloads import WORKLOADS, Tables

from reasoner.formats.dlgp import read_dlgp
from reasoner.logic import Atom, KnowledgeBase, Predicate, Rule, Term, Variable
from reasoner.planning.preparation import chosen_queries

# The options with which clingo finds cautious consequences of this size in seconds, and not in minutes.
CAUTIOUS = [
    "0",
    "--enum-mode=cautious",
    "--lookahead=atom,1",
    "--sign-def=rnd",
    "--restart-on-model",
    "--save-progress=0",
]
LIMIT = 120


def all_rules(kb: KnowledgeBase) -> list[Rule]:
    """With facts and queries as rules too, and without the equality rules, which neither peer has."""
    rules = [rule for rule in kb.rules if not rule.equates] + [Rule((), (fact.atoms,)) for fact in kb.facts]
    for query in kb.queries:
        goal = Predicate(f"out_{query.label}", query.arity)
        rules += [Rule(c.atoms, ((Atom(goal, c.answer),),)) for c in query.disjuncts]
    return rules


def written(atoms: Iterable[Atom], mark: str, invented: Collection[Term] = ()) -> list[str]:
    def term(t: Term) -> str:
        return f"{'!' if t in invented else mark}V{t.name}" if isinstance(t, Variable) else json.dumps(t.text)

    return [f"p_{atom.predicate.name}({','.join(map(term, atom.terms))})" for atom in atoms]


def by_nemo(text: str, tables: Tables, folder: Path, repeats: int) -> tuple[Run, Answers]:
    kb, lines = chosen_queries(read_dlgp(text), None, ()), []
    for name, rows in tables.items():
        path, kinds = json.dumps(str(saved(rows, folder / "nemo" / f"{name}.csv"))), ",".join(["string"] * len(rows[0]))
        lines.append(f"@import p_{name} :- csv{{resource={path}, format=({kinds})}} .")
    for rule in all_rules(kb):
        head, body = (", ".join(written(atoms, "?", rule.existentials)) for atoms in (rule.head_atoms, rule.body))
        lines.append(f"{head} :- {body} ." if body else f"{head} .")
    goals = [f"p_out_{query.label}" for query in kb.queries]
    (folder / "rules.rls").write_text("\n".join([*lines, *(f"@output {goal} ." for goal in goals)]))
    one = typical([sys.executable, "-c", NEMO, folder / "rules.rls", *goals], LIMIT, repeats)
    return one, {
        goal.removeprefix("p_out_"): {
            tuple(c[1:-1] for c in cells) for cells in rows if all(c[0] == '"' for c in cells)
        }
        for goal, rows in json.loads(one.output.splitlines()[-1]).items()
    }


def by_clingo(text: str, tables: Tables, folder: Path, repeats: int) -> tuple[Run, Answers]:
    different = re.findall(r", (\w+) != (\w+)\.", text)  # at most one, at the end of the last constraint
    kb = chosen_queries(read_dlgp(re.sub(r", \w+ != \w+\.", ".", text)), None, ())
    lines = [f"p_{name}({','.join(map(json.dumps, cells))})." for name, rows in tables.items() for cells in rows]
    for rule in all_rules(kb):
        body = written(rule.body, "") + [f"V{a} != V{b}" for a, b in different if rule == kb.rules[-1]]
        lines.append(f"{'; '.join(written(rule.head_atoms, ''))} :- {', '.join(body) or '#true'}.")
    lines += [f"#show p_out_{query.label}/{query.arity}." for query in kb.queries]
    (folder / "rules.lp").write_text("\n".join(lines))
    options = CAUTIOUS if any(rule.is_disjunctive for rule in kb.rules) else []
    one = typical([sys.executable, "-m", "clingo", folder / "rules.lp", "--quiet=1", *options], LIMIT, repeats)
    found: Answers = {query.label: set() for query in kb.queries}
    for label, terms in re.findall(r'p_out_(\w+)\("(.*?)"\)', one.output):
        found[label].add(tuple(terms.split('","')))
    return one, found


def saved(rows: Iterable[Iterable[object]], path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    return path


def compare(name: str, data: Path, scale: float, repeats: int, folder: Path) -> float:
    make, size = WORKLOADS[name]
    rules, tables, peer, easier, more = make(size := max(1, round(size * scale)), Random(0), data)
    (folder / "rules.dlgp").write_text(rules)
    for table, rows in tables.items():
        saved(rows, folder / "data" / f"{table}.csv")
    command = [REASONER, "answer", folder / "rules.dlgp", "--data", folder / "data", "--no-header", "--format", "json"]
    ours = typical(command, LIMIT, repeats)
    if ours.code != 0:
        sys.exit(f"{name}: exit code {ours.code}")
    found = {result["query"]: set(map(tuple, result["answers"])) for result in json.loads(ours.output)["results"]}
    theirs, expected = (by_nemo if peer == "nemo" else by_clingo)(
        easier or rules, tables | (more or {}), folder, repeats
    )
    lacks_keys = not easier and "@una" in rules
    if not all(expected[label] <= rows if lacks_keys else expected[label] == rows for label, rows in found.items()):
        sys.exit(f"{name}: the answers differ")
    ratio, answers = ours.seconds / theirs.seconds, sum(map(len, found.values()))
    times = f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}", peer, f"{theirs.seconds:.2f}", f"{ratio:.2f}"
    row(name, f"{size:,}" if size > 1 else "-", f"{answers:,}", *times)
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="")
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    heading(
        "Rules of many shapes", "Workload", "Size", "Answers", "Seconds", "MB", "Peer", "Its seconds", "Ours / peer"
    )
    ratios = []
    for name in filter(re.compile(options.only).search, WORKLOADS):
        with tempfile.TemporaryDirectory() as folder:
            ratios.append(compare(name, options.data, options.scale, options.repeats, Path(folder)))
    print(f"\nThe geometric mean is {statistics.geometric_mean(ratios):.2f}.")


if __name__ == "__main__":
    main()
