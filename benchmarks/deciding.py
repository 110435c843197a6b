"""Entailment under disjunction beside a hand-written clingo program, and analysis beside loading.

    python benchmarks/deciding.py DATA

DATA/rewriting/opengalen2/rules.dlgp is the ontology that is analysed.
"""

import json
import sys
import tempfile
from pathlib import Path
from random import Random

from measure import REASONER, heading, row, typical

VERTICES, EDGES = 10_000, 20_000
RULES = "g(X) | r(X) :- v(X).\n? :- g(U), e(U,W), g(W) | r(U), e(U,W), r(W).\n"
BY_HAND = "g(X) ; r(X) :- v(X).\n:- g(U), e(U,W), g(W).\n:- r(U), e(U,W), r(W).\n#show.\n"


def graph(colourable: bool) -> str:
    """Random edges between even and odd vertices, on a path through all; one more edge closes an odd cycle."""
    random = Random(0)
    edges = [(n, n + 1) for n in range(VERTICES - 1)] + [(0, VERTICES - 2)] * (not colourable)
    edges += [(random.randrange(0, VERTICES, 2), random.randrange(1, VERTICES, 2)) for _ in range(EDGES - VERTICES)]
    return "".join(f"v(n{n}).\n" for n in range(VERTICES)) + "".join(f"e(n{a},n{b}).\n" for a, b in edges)


def main() -> None:
    heading("Deciding", "Task", "Seconds", "Reference", "Its seconds", "Ours / reference")
    with tempfile.TemporaryDirectory() as folder:
        for colourable in (True, False):
            ours, theirs = Path(folder, "graph.dlgp"), Path(folder, "graph.lp")
            ours.write_text(graph(colourable) + RULES)
            theirs.write_text(graph(colourable) + BY_HAND)
            one = typical([REASONER, "entail", ours, "--format", "json"], 120, 9)
            other = typical([sys.executable, "-m", "clingo", theirs], 120, 9)
            entailed = json.loads(one.output)["results"][0]["verdict"] == "entailed"
            if {entailed, "UNSATISFIABLE" in other.output} != {not colourable}:
                sys.exit("a verdict is wrong")
            task = f"A graph that is {'' if colourable else 'not '}2-colourable"
            row(
                task,
                f"{one.seconds:.2f}",
                "clingo, by hand",
                f"{other.seconds:.2f}",
                f"{one.seconds / other.seconds:.1f}",
            )
    rules = Path(sys.argv[1], "rewriting", "opengalen2", "rules.dlgp")
    one = typical([REASONER, "analyze", rules, "--syntactic", "--format", "json"], 120)
    other = typical([sys.executable, "-c", "import sys, reasoner; reasoner.load(sys.argv[1])", rules], 120)
    row(
        "Syntactic properties of opengalen2",
        f"{one.seconds:.2f}",
        "loading it",
        f"{other.seconds:.2f}",
        f"{one.seconds / other.seconds:.1f}",
    )


if __name__ == "__main__":
    main()
