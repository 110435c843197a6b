"""Classifying ontologies beside Konclude.

    python benchmarks/classifying.py DATA [--only PATTERN] [--limit SECONDS]

DATA/owl has the ontologies, compressed with gzip. Those in RDF are converted to OWL/XML beforehand for Konclude
(Debian's `konclude`), whose own syntax that is.
"""

import argparse
import gzip
import json
import re
import statistics
import tempfile
from pathlib import Path

import pyhornedowl
import pyoxigraph
from measure import REASONER, heading, row, shown, typical


def for_konclude(path: Path, target: Path) -> Path:
    text = gzip.decompress(path.read_bytes()).decode()
    if path.suffixes[-2] == ".ttl":
        triples = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE, base_iri=path.as_uri())
        text = pyoxigraph.serialize(triples, format=pyoxigraph.RdfFormat.RDF_XML).decode()
    if "<rdf:RDF" in text:
        text = pyhornedowl.open_ontology_from_string(text, "rdf").save_to_string("owx")
    target.write_text(re.sub(r"<Import>.*?</Import>", "", text))
    return target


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
                given, result = for_konclude(path, Path(folder) / "in.owl.xml"), Path(folder) / "out.owl.xml"
                # With fewer than two workers, which is its default on a small machine, it never ends.
                theirs = typical(["Konclude", "classification", "-w", 2, "-i", given, "-o", result], options.limit, 3)
            ours = typical([REASONER, "classify", path, "--format", "json", "--timeout", 0], options.limit, 3)
            found = json.loads(ours.output) if ours.code == 0 else None
            ratios.append(ours.seconds / theirs.seconds)
            classes = len(found["parents"]) + len(found["unsatisfiable"]) if found else "-"
            times = shown(ours, options.limit), f"{ours.megabytes:.0f}", shown(theirs, options.limit)
            row(path.name.partition(".")[0], classes, *times, f"{'' if found else 'over '}{ratios[-1]:.1f}")
    print(f"\nThe geometric mean is {statistics.geometric_mean(ratios):.1f}, with a run that did not end at its limit.")


if __name__ == "__main__":
    main()
