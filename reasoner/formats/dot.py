"""Pictures, in Graphviz's language."""

from collections.abc import Iterable, Sequence

from reasoner.logic import InputError

COLOURS = {"plain": "#f4f4f4", "given": "#e3edf9", "good": "#ddf2dd", "bad": "#fbe0dd", "choice": "#fdf3d0"}
_LINES, _WIDTH = 14, 90


class Graph:
    def __init__(self, is_sideways: bool = False) -> None:
        layout = ", rankdir=LR, nodesep=0.1" if is_sideways else ""
        self._lines = [
            f'graph [fontname="Helvetica", fontsize=10{layout}];',
            'node [shape=box, style="rounded,filled", color="#888888", fontname="Helvetica", fontsize=11];',
            'edge [color="#555555", fontname="Helvetica", fontsize=10];',
        ]
        self._nodes = 0

    def node(self, lines: Sequence[str], role: str = "plain") -> int:
        shown = [*lines[:_LINES], f"… and {len(lines) - _LINES} more"] if len(lines) > _LINES + 1 else lines
        label = "".join(_escaped(line) + "\\l" for line in shown)
        self._lines.append(f'n{self._nodes} [label="{label}", fillcolor="{COLOURS[role]}"];')
        self._nodes += 1
        return self._nodes - 1

    def edge(self, source: int, target: int, label: str = "", points_back: bool = False) -> None:
        """The source is drawn first, also if the arrow `points_back` at it."""
        style = f' [label=" {_escaped(label)} "]' if label else ""
        self._lines.append(f"n{source} -> n{target}{style}{' [dir=back]' if points_back else ''};")

    def group(self, nodes: Iterable[int], label: str) -> None:
        members = " ".join(f"n{node};" for node in nodes)
        self._lines.append(
            f'subgraph cluster{len(self._lines)} {{ label="{_escaped(label)}"; style=dashed; {members} }}'
        )

    def __str__(self) -> str:
        return "digraph {\n" + "".join(f"  {line}\n" for line in self._lines) + "}\n"


def to_svg(dot: str) -> str:
    import subprocess

    try:
        done = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8", check=False)
    except FileNotFoundError:
        raise InputError(
            "SVG needs Graphviz, and its 'dot' was not found", hint="install it, or use --format dot"
        ) from None
    if done.returncode:
        raise InputError(f"Graphviz failed: {done.stderr.strip()[:200]}", hint="use --format dot")
    return done.stdout


def _escaped(text: str) -> str:
    """Graphviz reads backslashes and HTML entities in a label."""
    text = text if len(text) <= _WIDTH else text[: _WIDTH - 1] + "…"
    text = "".join(c if c.isprintable() else "?" for c in text)
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
