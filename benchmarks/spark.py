"""A closure and LUBM, in place on a Spark cluster and on a local copy of the same Parquet files.

    python benchmarks/spark.py DATA [--nodes N...] [--copies N...] [--only PATTERN] [--master URL] [--limit SECONDS]

Without --master, it starts a standalone master with two workers on this machine. The executors are processes of the
cluster, so the memory shown for Spark is that of the driver and our client. DATA/chasebench has the scenario lubm.
"""

import argparse
import json
import re
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import duckdb
from answering import scaled
from measure import REASONER, Run, heading, row, run, shown

from reasoner.formats.chasebench import read_scenario
from reasoner.formats.dlgp import write_dlgp
from reasoner.formats.tables import TableOptions

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import servers

CLOSURE = "above(X,Y) :- parent(X,Y). above(X,Z) :- above(X,Y), parent(Y,Z). ?(X,Y) :- above(X,Y)."


def closure(nodes: int, folder: Path) -> None:
    """The ancestors in a tree where each node has eight children."""
    (folder / "rules.dlgp").write_text(CLOSURE)
    edges = f"SELECT 'n' || n, 'n' || ((n - 1) // 8) FROM range(1, {nodes}) t(n)"
    duckdb.sql(edges).write_parquet(str(folder / "tables" / "parent.parquet"))


def lubm(scenario: Path, copies: int, folder: Path) -> None:
    source = scaled(scenario, copies, folder / "scenario")
    (folder / "rules.dlgp").write_text(write_dlgp(read_scenario(str(source), TableOptions())._replace(tables=())))
    for path in (source / "data").iterdir():
        rows = duckdb.read_csv(str(path), header=False, all_varchar=True, sep=",")
        rows.write_parquet(str(folder / "tables" / f"{path.stem}.parquet"))


def answers(one: Run) -> list[list[list[str]]]:
    return [result["answers"] for result in json.loads(one.output)["results"]]


def compare(name: str, folder: Path, master: str, limit: float, writes: bool) -> None:
    """If the cluster `writes` the answers, they are compared only afterwards."""
    command = [REASONER, "answer", folder / "rules.dlgp", "--format", "json", "--timeout", 0]
    local = run([*command, "--data", folder / "tables"], limit)
    where = ["--to-parquet", folder / "answers"] if writes else ["--in-place"]
    spark = run(
        [*command, "--db", f"{master}{'&' if '?' in master else '?'}parquet={folder / 'tables'}", *where], limit
    )
    if local.code == spark.code == 0 and writes:
        written = duckdb.sql(f"FROM '{folder}/answers/*.parquet' ORDER BY ALL").fetchall()
        assert [list(map(list, written))] == answers(local), name
    elif local.code == spark.code == 0:
        assert answers(spark) == answers(local), name
    rows = sum(duckdb.read_parquet(str(path)).shape[0] for path in (folder / "tables").iterdir())
    ratio = f"{spark.seconds / local.seconds:.0f}" if local.code == spark.code == 0 else ""
    sizes = (f"{one.megabytes:.0f}" for one in (spark, local))
    row(name, f"{rows:,}", shown(spark, limit), shown(local, limit), ratio, *sizes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--nodes", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 100])
    parser.add_argument("--only", default="")
    parser.add_argument("--master", help="its executors must see this machine's temporary folder")
    parser.add_argument("--limit", type=float, default=3600)
    options = parser.parse_args()
    tasks = {f"Closure of {nodes:,} nodes": partial(closure, nodes) for nodes in options.nodes}
    tasks |= {f"LUBM x{n}": partial(lubm, options.data / "chasebench" / "lubm", n) for n in options.copies}
    heading("On Spark", "Task", "Rows", "Spark: s", "Local: s", "Spark / local", "Driver: MB", "Local: MB")
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        master = options.master or stack.enter_context(servers.spark_cluster(home, "4g", ""))[0]
        master += "" if options.master else "?spark.executor.memory=4g"
        for number, (name, prepare) in enumerate(tasks.items()):
            if re.search(options.only, name):
                (folder := home / str(number) / "tables").mkdir(parents=True)
                prepare(folder.parent)
                compare(name, folder.parent, master, options.limit, writes="Closure" in name)


if __name__ == "__main__":
    main()
