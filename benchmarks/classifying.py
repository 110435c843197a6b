"""Classifying ontologies beside Konclude.

    python benchmarks/classifying.py DATA [--only PATTERN] [--limit SECONDS]

DATA/owl has the ontologies, compressed with gzip. Konclude is Debian's package `konclude`.
"""

import argparse
import gzip
import json
import re
import statistics
import tempfile
from pathlib import Path

from measure import REASONER, heading, row, shown, typical


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="")
    parser.add_argument("--limit", type=float, default=30)
    options = parser.parse_args()
    heading("Classifying", "Ontology", "Classes", "Seconds", "MB", "Konclude: seconds", "Ours / Konclude")
    ratios = []
    for path in sorted((options.data / "owl").resolve().glob("*.gz")):
        if re.search(options.only, path.name):
            with tempfile.TemporaryDirectory() as folder:
                given, result = Path(folder) / path.stem, Path(folder) / "out.owl.xml"
                given.write_bytes(gzip.decompress(path.read_bytes()))
                # With fewer than two workers, which is its default on a small machine, it never ends.
                theirs = typical(["Konclude", "classification", "-w", 2, "-i", given, "-o", result], options.limit, 3)
            ours = typical([REASONER, "classify", path, "--format", "json", "--timeout", 0], options.limit, 3)
            found = json.loads(ours.output) if ours.code == 0 else None
            ratios.append(ours.seconds / theirs.seconds)
            classes = len(found["parents"]) + len(found["unsatisfiable"]) if found else "-"
            times = shown(ours, options.limit), f"{ours.megabytes:.0f}", shown(theirs, options.limit)
            row(path.name.partition(".")[0], classes, *times, f"{'' if found else 'over '}{ratios[-1]:.1f}")
    print(
        f"\nThe geometric mean is {statistics.geometric_mean(ratios):.1f}. A run that did not end counts as its limit."
    )


if __name__ == "__main__":
    main()
