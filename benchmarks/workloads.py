"""Rules and generated data of many shapes, each with the peer that suits it best."""

import csv
import gzip
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import NamedTuple

from reasoner.formats.chasebench import read_scenario
from reasoner.formats.dlgp import write_dlgp
from reasoner.formats.tables import TableOptions

Tables = dict[str, Sequence[Sequence[object]]]


class Workload(NamedTuple):
    """Where the peer cannot take the rules, it gets `easier` ones, and perhaps `more` tables, with the same answers."""

    rules: str
    tables: Tables
    peer: str  # "nemo" or "clingo"
    easier: str = ""
    more: Tables | None = None


PATHS = "path(X,Y) :- edge(X,Y). path(X,Z) :- path(X,Y), edge(Y,Z). "


def graph(random: Random, nodes: int, edges: int) -> list[tuple[str, str]]:
    return [(f"v{random.randrange(nodes)}", f"v{random.randrange(nodes)}") for _ in range(edges)]


def chain(nodes: int) -> list[tuple[str, str]]:
    return list(pairwise(f"v{n}" for n in range(nodes)))


def closure(size: int, random: Random, _: Path) -> Workload:
    return Workload(PATHS + "?(X,Y) :- path(X,Y).", {"edge": graph(random, size // 2, size)}, "nemo")


def closure_of_chain(size: int, *_: object) -> Workload:
    return Workload(PATHS + "?(X,Y) :- path(X,Y).", {"edge": chain(size)}, "clingo")


def reach_along_chain(size: int, *_: object) -> Workload:
    return Workload("seen(v0). seen(Y) :- seen(X), edge(X,Y). ?(X) :- seen(X).", {"edge": chain(size)}, "clingo")


def paths_from_one_node(size: int, random: Random, _: Path) -> Workload:
    edges = graph(random, size // 2, size)
    return Workload(PATHS + f"?(Y) :- path({edges[0][0]},Y).", {"edge": edges}, "nemo")


def cousins(size: int, random: Random, _: Path) -> Workload:
    """Pairs of the same generation, in families of 200."""
    parents = [(f"v{n}", f"v{random.randrange(n - n % 200, n)}") for n in range(size) if n % 200]
    rules = "kin(A,B) :- parent(A,P), parent(B,P). kin(A,B) :- parent(A,P), kin(P,Q), parent(B,Q). ?(A,B) :- kin(A,B)."
    return Workload(rules, {"parent": parents}, "nemo")


def points_to(size: int, random: Random, _: Path) -> Workload:
    """Andersen's analysis. Statements stay within blocks of 100 variables."""

    def statements(count: int) -> list[tuple[str, str]]:
        firsts = random.choices(range(size), k=count)
        return [(f"v{n}", f"v{n - n % 100 + random.randrange(100)}") for n in firsts]

    rules = """to(P,O) :- address(P,O). to(P,O) :- copy(P,Q), to(Q,O). to(P,O) :- read(P,Q), to(Q,R), to(R,O).
        to(R,O) :- write(P,Q), to(P,R), to(Q,O). ?(P,O) :- to(P,O)."""
    counts = {"address": size // 2, "copy": size * 2 // 3, "read": size // 5, "write": size // 5}
    return Workload(rules, {name: statements(count) for name, count in counts.items()}, "nemo")


def triangles(size: int, random: Random, _: Path) -> Workload:
    """A few nodes have most of the edges."""
    edges = [[f"v{int(size / 6 * random.random() ** 4)}" for _ in range(2)] for _ in range(size)]
    return Workload("?(A,B,C) :- edge(A,B), edge(B,C), edge(C,A).", {"edge": edges}, "nemo")


def lookups(size: int, random: Random, _: Path) -> Workload:
    rules = " ".join(f"?(Y) :- edge(v{n},Y)." for n in range(size))
    return Workload(rules, {"edge": graph(random, 20_000, 100_000)}, "clingo")


def galen_axioms(data: Path) -> Tables:
    numbers: dict[str, int] = {}
    tables: Tables = {}
    for path in sorted((data / "workloads" / "galen").glob("*.csv.gz")):
        with gzip.open(path, "rt") as file:
            rows = [[f"c{numbers.setdefault(cell, len(numbers))}" for cell in row] for row in csv.reader(file)]
        tables[path.name.removesuffix(".csv.gz")] = rows
    return tables


def galen_calculus(_: int, __: Random, data: Path) -> Workload:
    """The inference rules of ELK (Kazakov, Krötzsch and Simančík 2014), over Galen's axioms as tables."""
    rules = """is(C,C) :- isMainClass(C). is(D,D) :- has(C,R,D). is(C,E) :- is(C,D), subClassOf(D,E).
        is(C,A), is(C,B) :- is(C,D), conj(D,A,B). is(C,D) :- conj(D,A,B), isSubClass(D), is(C,A), is(C,B).
        has(C,R,F) :- is(C,D), exists(D,R,F).
        is(C,D) :- exists(D,S,G), isSubClass(D), subProp(R,S), has(C,R,F), is(F,G).
        ?(C,D) :- is(C,D), isMainClass(C), isMainClass(D)."""
    return Workload(rules, galen_axioms(data), "nemo")


def exchange(name: str) -> Callable[[int, Random, Path], Workload]:
    """A scenario of iBench. Row n has the value n in all its columns, so that no key fails."""

    def workload(size: int, random: Random, data: Path) -> Workload:
        folder = data / "workloads" / name
        sources = re.findall(r"(\w+) *\{(.*?)\}", next(folder.glob("schema/*.s-schema.txt")).read_text(), re.S)
        tables: Tables = {
            table: [[f"x{n}"] * columns.count(":") for n in range(size * 5 // 4) if random.random() < 0.8]
            for table, columns in sources
        }
        return Workload(write_dlgp(read_scenario(str(folder), TableOptions())), tables, "nemo")

    return workload


def course_loads(size: int, random: Random, _: Path) -> Workload:
    """Two covering axioms whose cases meet in joins."""
    rules = """hard(C) | easy(C) :- teaches(T,C). hard(C) :- advanced(C). full(S) | part(S) :- takes(S,C).
        ! :- hard(C), easy(C). ! :- part(S), takes(S,C), hard(C). tired(S) :- takes(S,C), hard(C).
        mild(T) :- teaches(T,C), easy(C). ?(S) :- full(S).
        [pairs] ?(S,T) :- takes(S,C), teaches(T,C), tired(S). [pairs] ?(S,T) :- takes(S,C), teaches(T,C), mild(T)."""
    courses = [f"c{n}" for n in range(size // 5)]
    tables: Tables = {
        "teaches": [(f"t{n // 3}", course) for n, course in enumerate(courses)],
        "advanced": [(course,) for course in courses[::8]],
        "takes": [(f"s{n}", course) for n in range(size) for course in random.sample(courses, 3)],
    }
    return Workload(rules, tables, "clingo")


def forced_colours(size: int, random: Random, _: Path) -> Workload:
    """A graph with a hidden colouring, of which a fifth is given."""
    hidden = {f"v{n}": random.choice("abc") for n in range(size)}
    rules = "a(X) | b(X) | c(X) :- node(X). ?(X) :- a(X). "
    rules += " ".join(f"{c}(X) :- known(X,{c}). ! :- {c}(X), edge(X,Y), {c}(Y)." for c in "abc")
    edges = [(x, y) for x, y in graph(random, size, 3 * size) if hidden[x] != hidden[y]]
    tables: Tables = {"node": [(x,) for x in hidden], "edge": edges, "known": list(hidden.items())[::5]}
    return Workload(rules, tables, "clingo")


def repeated_rows(size: int, *_: object) -> Workload:
    rules = "on(X) | off(X) :- edge(X,Y). ?(X) :- edge(X,Y), edge(Y,Z), on(Z) | edge(X,Y), edge(Y,Z), off(Z)."
    return Workload(rules, {"edge": [("v0", "v1"), ("v1", "v0")] * size}, "clingo")


def repairs(size: int, random: Random, _: Path) -> Workload:
    """Every tenth person has one of two teams, and every tenth team one of two towns."""
    rules = """in(P,T) :- team(P,T). in(P,T) | in(P,U) :- teams(P,T,U). at(T,W) :- town(T,W).
        at(T,V) | at(T,W) :- towns(T,V,W). ?(P,W) :- in(P,T), at(T,W). ?(P) :- in(P,T), at(T,W), north(W). """
    teams, towns = [f"t{n}" for n in range(size // 50)], [f"w{n}" for n in range(10)]
    tables: Tables = {"north": [(town,) for town in towns[:5]]}
    for name, keys, values in (("team", [f"p{n}" for n in range(size)], teams), ("town", teams, towns)):
        tables[name] = [(key, random.choice(values)) for n, key in enumerate(keys) if n % 10]
        tables[f"{name}s"] = [(key, *random.sample(values, 2)) for key in keys[::10]]
    return Workload(rules, tables, "clingo")


def repairs_with_key(size: int, random: Random, data: Path) -> Workload:
    rules, tables, *_ = repairs(size, random, data)
    return Workload(
        f"@una {rules} T = U :- in(P,T), in(P,U).", tables, "clingo", f"{rules} ! :- in(P,T), in(P,U), T != U."
    )


def repairs_with_bosses(size: int, random: Random, data: Path) -> Workload:
    """Everyone has a boss in the same team, and so on for ever."""
    rules, tables, *_ = repairs(size, random, data)
    bosses = "boss(P,B), in(B,T) :- in(P,T). ?(P) :- boss(P,B), in(B,T), at(T,W), north(W)."
    return Workload(rules + bosses, tables, "clingo", rules + "?(P) :- in(P,T), at(T,W), north(W).")


def ancestors(size: int, random: Random, _: Path) -> Workload:
    """Everyone has a parent, and whoever is ill has a parent who carries the illness."""
    common = "risk(X) :- parent(X,Y), risk(Y). ?(X) :- risk(X). "
    rules = "human(X) :- parent(X,Y). parent(X,Y), human(Y) :- human(X). parent(X,Y), risk(Y), human(Y) :- ill(X)."
    tables: Tables = {
        "parent": [(f"v{n}", f"v{random.randrange(n)}") for n in range(1, size)],
        "ill": [(f"v{n}",) for n in range(7, size, 50)],
    }
    return Workload(common + rules, tables, "nemo", common + "risk(X) :- ill(X).")


def instances(size: int, random: Random, classes: list[str], asked: list[str], axioms: Tables) -> Workload:
    """An EL ontology as rules. The peer gets its axioms as tables, and a calculus with one witness for each class."""
    shapes = {
        "sub": "{1}(X) :- {0}(X).",
        "meet": "{2}(X) :- {0}(X), {1}(X).",
        "owns": "{1}(X,Y), {2}(Y) :- {0}(X).",
        "owner": "{2}(X) :- {0}(X,Y), {1}(Y).",
        "subrole": "{1}(X,Y) :- {0}(X,Y).",
    }
    roles = sorted({str(role) for _, role, _ in axioms["owns"]})
    given = [(f"i{n}", random.choice(classes)) for n in range(size)]
    links = [(f"i{n}", random.choice(roles), f"i{random.randrange(size)}") for n in range(size)]
    rules = [shape.format(*row) for name, shape in shapes.items() for row in axioms[name]]
    rules += [f"{name}(X) :- given(X,{name})." for name in sorted({name for _, name in given})]
    rules += [f"{role}(X,Y) :- link(X,{role},Y)." for role in roles] + [f"?(X) :- {name}(X)." for name in asked]
    calculus = """is(X,C) :- given(X,C). is(X,D) :- is(X,C), sub(C,D). is(X,E) :- meet(C,D,E), is(X,C), is(X,D).
        has(X,R,Y) :- link(X,R,Y). has(X,R,D), is(D,D) :- is(X,C), owns(C,R,D).
        is(X,D) :- has(X,R,Y), subrole(R,S), owner(S,C,D), is(Y,C). """
    calculus += " ".join(f"?(X) :- given(X,C), is(X,{name})." for name in asked)
    return Workload("\n".join(rules), {"given": given, "link": links}, "nemo", calculus, axioms)


def random_ontology(size: int, random: Random, _: Path) -> Workload:
    classes, roles = [f"c{n}" for n in range(size)], ["r", "s", "t"]
    kinds = {"meet": (classes, classes, classes), "owns": (classes, roles, classes), "owner": (roles, classes, classes)}
    axioms: Tables = {name: [[*map(random.choice, kind)] for _ in range(size // 2)] for name, kind in kinds.items()}
    axioms["sub"] = [(classes[n], classes[random.randrange(n)]) for n in range(1, size)]
    axioms["subrole"] = [(role, role) for role in roles]
    return instances(1_000, random, classes, classes[1:4], axioms)


def galen_as_rules(size: int, random: Random, data: Path) -> Workload:
    galen = galen_axioms(data)
    classes, needed = [str(name) for (name,) in galen["isMainClass"]], {name for (name,) in galen["isSubClass"]}
    axioms: Tables = {
        "sub": [*galen["subClassOf"], *((whole, part) for whole, *parts in galen["conj"] for part in parts)],
        "meet": [(*parts, whole) for whole, *parts in galen["conj"] if whole in needed],
        "owns": galen["exists"],
        "owner": [(role, filler, whole) for whole, role, filler in galen["exists"] if whole in needed],
        "subrole": galen["subProp"],
    }
    above = [str(upper) for _, upper in galen["subClassOf"]]
    return instances(size, random, classes, sorted(set(classes).intersection(above[::2000]))[:3], axioms)


# With the size of each: its rows, or what its name counts.
WORKLOADS: dict[str, tuple[Callable[[int, Random, Path], Workload], int]] = {
    "Closure of a random graph": (closure, 3_000),
    "Closure of a chain": (closure_of_chain, 1_000),
    "Reachability along a chain": (reach_along_chain, 100_000),
    "Paths from one node": (paths_from_one_node, 4_000),
    "Same generation": (cousins, 30_000),
    "Points-to analysis": (points_to, 50_000),
    "Skewed triangles": (triangles, 300_000),
    "Lookups, as separate queries": (lookups, 1_000),
    "Galen's EL calculus": (galen_calculus, 1),
    "STB-128": (exchange("STB-128"), 5_000),
    "Ontology-256": (exchange("Ontology-256"), 3_000),
    "Covering axioms": (course_loads, 15_000),
    "Forced colours": (forced_colours, 30_000),
    "Repeated rows": (repeated_rows, 100_000),
    "Repairs": (repairs, 100_000),
    "Repairs, with a key": (repairs_with_key, 100_000),
    "Repairs, with an endless chain": (repairs_with_bosses, 100_000),
    "Guarded rules over a family tree": (ancestors, 300_000),
    "A random EL ontology": (random_ontology, 300),
    "Galen as 110,000 rules": (galen_as_rules, 1_000),
}
