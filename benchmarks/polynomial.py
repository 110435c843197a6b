"""Sizes of the UCQ, NDL and FO rewritings, the time to generate them, and answering where the UCQ is huge.

python benchmarks/polynomial.py [sizes] [generation] [answering]
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from reasoner.engines import make_engine
from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.formats.formulas import write_formula
from reasoner.logic import KnowledgeBase
from reasoner.logic.formulas import formula_size
from reasoner.rewriting.breadth_first import Rewriter
from reasoner.rewriting.polynomial import fo_rewriting, ndl_rewriting
from reasoner.rewriting.unfolding import unfold, unfolded_size

SPACE = "urn:reasoner:ndl:"
PLOT = Path(__file__).parents[1] / "docs" / "polynomial-sizes.svg"
BASE = {"atoms": 3, "rules": 6, "arity": 3}
SWEEPS = {
    "atoms": [1, 2, 3, 4, 5, 6, 12, 24],
    "rules": [3, 6, 10, 16, 30, 100, 300],
    "arity": [2, 3, 4, 5, 6, 8, 12, 16],
}
LARGEST_UCQ = 6_000  # conjunctive queries, before the cover


def family(atoms, rules, arity):
    """A path over `p`. One rule rotates its inner columns, one makes `s0` grow for ever, and the rest add sources.

    All atoms of the path share their last inner column, so that the rotation matters.
    """
    inner = [f"C{n}" for n in range(arity - 2)]

    def p(name, start, end, middle=inner):
        return f"{name}({', '.join([start, *middle, end])})"

    lines = [f"{p('s0', 'Y', 'Z')} :- {p('s0', 'X', 'Y')}."]
    lines.append(f"{p('p', 'X', 'Y', inner[1:] + inner[:1])} :- {p('p', 'X', 'Y')}.")
    lines += [f"{p('p', 'X', 'Y')} :- {p(f's{n}', 'X', 'Y')}." for n in range(rules - 2)]
    path = [p("p", f"X{n}", f"X{n + 1}", [f"{c}_{n}" for c in inner[:-1]] + inner[-1:]) for n in range(atoms)]
    kb = read_dlgp("\n".join([*lines, f"?(X0) :- {', '.join(path)}."]))
    return kb.rules, kb.queries[0]


def symbols(atoms):
    return sum(1 + len(atom.terms) for atom in atoms)


def ucq_size(rules, query):
    """None if the rewriting is too large to list."""
    rewriter = Rewriter(rules, make_engine("python"))
    for pivotal in rewriter.levels(query):
        if unfolded_size(pivotal, rewriter.hierarchy) > LARGEST_UCQ:
            return None
    return symbols(atom for c in unfold(pivotal, rewriter).disjuncts for atom in c.atoms)


def ndl_size(rules, query, squaring):
    program = ndl_rewriting(rules, query, SPACE, squaring=squaring)
    return symbols(KnowledgeBase(rules=program.rules, queries=(program.goal,)).atoms())


def fo_size(rules, query, squaring):
    return formula_size(fo_rewriting(rules, query, SPACE, squaring=squaring))


MEASURES = {
    "UCQ": ucq_size,
    "NDL": partial(ndl_size, squaring=False),
    "NDL, squaring": partial(ndl_size, squaring=True),
    "FO": partial(fo_size, squaring=False),
    "FO, squaring": partial(fo_size, squaring=True),
}


def sizes():
    table_head("Symbols", *MEASURES)
    series = {}
    for parameter, values in SWEEPS.items():
        row = dict.fromkeys(MEASURES, True)
        for value in values:
            case = family(**BASE | {parameter: value})
            row = {name: row[name] and measure(*case) for name, measure in MEASURES.items()}  # too large stays so
            table_row(f"{parameter} {value}", *(f"{size:,}" if size else "too large" for size in row.values()))
            series.setdefault(parameter, []).append((value, row))
    plot(series)


def plot(series):
    import matplotlib

    matplotlib.use("Agg")
    matplotlib.rcParams.update({"svg.hashsalt": "sizes", "svg.fonttype": "none"})
    from matplotlib import pyplot

    figure, panels = pyplot.subplots(1, 3, figsize=(11, 3.9), sharey=True, layout="constrained")
    colours = {"UCQ": "#c0392b", "NDL": "#1f6fb2", "FO": "#7a7a7a"}
    titles = {"atoms": "query atoms", "rules": "rules", "arity": "arity"}
    for panel, (parameter, rows) in zip(panels, series.items()):
        for name in MEASURES:
            points = [(value, row[name]) for value, row in rows if row[name]]
            style = "o--" if "squaring" in name else "o-"
            panel.loglog(*zip(*points), style, color=colours[name.split(",")[0]], label=name, markersize=4)
        panel.set_xticks(SWEEPS[parameter], map(str, SWEEPS[parameter]))
        panel.minorticks_off()
        panel.grid(alpha=0.25)
        panel.set_xlabel(titles[parameter])
    panels[0].set_ylabel("symbols")
    figure.suptitle("Size of the rewritings, on log-log axes. The UCQ's line ends where it is too large to list.")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(PLOT, metadata={"Date": None})
    return figure


def generation():
    """Building and printing, in this process."""

    def ndl(rules, query, squaring):
        program = ndl_rewriting(rules, query, SPACE, squaring=squaring)
        write_dlgp(KnowledgeBase(rules=program.rules, queries=(program.goal,), prefixes=(("ndl", SPACE),)))

    def fo(rules, query, squaring):
        write_formula(fo_rewriting(rules, query, SPACE, squaring=squaring), [("ndl", SPACE)])

    table_head("Seconds (ratio to the first row)", *list(MEASURES)[1:])
    first = None
    for atoms, arity in [(3, 3), (24, 3), (3, 16), (24, 16)]:
        case = family(atoms, BASE["rules"], arity)
        row = [timed(write, *case, squaring)[0] for write in (ndl, fo) for squaring in (False, True)]
        first = first or row
        table_row(f"{atoms} atoms, arity {arity}", *(f"{t:.2f} ({t / base:.0f}×)" for t, base in zip(row, first)))


def huge_ucq(length, kinds):
    """A path of `length` edges, each with `kinds` predicates. The last two edges may also be invented.

    No two edges share a predicate, so no choice of predicates maps into another, unless it makes the last edge
    needless. That leaves more than (kinds - 1) * kinds ** (length - 1) queries in the minimal UCQ.
    """
    rules = [f"e{i}(X,Y) :- e{i}_{k}(X,Y)." for i in range(length) for k in range(1, kinds)]
    rules += [f"e{length - 2}(X,Y) :- seed(X).", f"e{length - 1}(Y,Z) :- e{length - 2}_1(X,Y)."]
    rules.append(f"e{length - 2}_1(X,Y) :- root(X).")
    return [*rules, f"?(X0) :- {', '.join(f'e{i}(X{i},X{i + 1})' for i in range(length))}."]


def answering(length=7, kinds=8):
    """The whole process, from files to printed answers."""
    statements, least = huge_ucq(length, kinds), (kinds - 1) * kinds ** (length - 1)
    table_head(f"UCQ of over {least:,} queries", "facts", "answers", "seconds", "ratio to 10,000 facts")
    for source in ("DLGP", "CSV"):
        first = None
        for size in (10_000, 100_000):
            with tempfile.TemporaryDirectory() as folder:
                arguments = write_input(Path(folder), statements, random_facts(size, length, kinds), source)
                command = [Path(sys.executable).with_name("reasoner"), "answer", *arguments, "--method", "ndl"]
                seconds, output = timed(subprocess.check_output, [*command, "--format", "json"])
            first = first or seconds
            answers = len(json.loads(output)["results"][0]["answers"])
            table_row(source, f"{size:,}", f"{answers:,}", f"{seconds:.2f}", f"{seconds / first:.1f}×")


def random_facts(size, length, kinds):
    """Each node has 1.25 edges of each step on average, whatever the size."""
    rng, nodes = random.Random(0), size // 9
    names = [f"e{i}_{k}" if k else f"e{i}" for i in range(length) for k in range(kinds)] + ["seed", "root"]
    facts = set()
    while len(facts) < size:
        name = rng.choice(names)
        facts.add((name, ",".join(f"n{rng.randrange(nodes)}" for _ in range(2 if name[0] == "e" else 1))))
    return sorted(facts)


def write_input(folder, statements, facts, source):
    inline = [f"{name}({terms})." for name, terms in facts] if source == "DLGP" else []
    (folder / "kb.dlgp").write_text("\n".join(statements + inline))
    if inline:
        return [folder / "kb.dlgp"]
    (folder / "data").mkdir()
    for name in {name for name, _ in facts}:
        (folder / "data" / f"{name}.csv").write_text("".join(f"{terms}\n" for other, terms in facts if other == name))
    return [folder / "kb.dlgp", "--data", folder / "data"]


def timed(function, *arguments):
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def table_head(*cells):
    print()
    table_row(*cells)
    table_row("---", *["--:"] * (len(cells) - 1))


def table_row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sizes, generation, answering)}
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()
