"""The command line: arguments in, text out."""

import gc
import os
import signal
import sys

_PARTIAL, _FAULT = 3, 70
_TABLES = (".csv", ".tsv", ".parquet")


def main() -> None:
    """Never returns. This module imports next to nothing, so that Ctrl-C is handled from the start."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupted)
    # A command builds millions of small values and no cycles, so neither collecting nor freeing them is worth its time.
    gc.disable()
    from reasoner.runtime import pool

    pool.may_fork = hasattr(os, "fork")
    if pool.may_fork and _has_tables(sys.argv[1:]):
        pool.fork_early(_start_store)
    from reasoner.cli.commands import app

    # Building a command's options takes a noticeable time, so only the one that is called is built.
    called = [
        command for command in app.registered_commands if sys.argv[1:2] == [getattr(command.callback, "__name__", "")]
    ]
    app.registered_commands = called or app.registered_commands
    try:
        app(prog_name="reasoner")
        code = 0
    except SystemExit as end:
        code = end.code if isinstance(end.code, int) else int(end.code is not None)
    except Exception:  # a fault of ours; Python's own exit code 1 would read as a disagreement
        import traceback

        traceback.print_exc()
        code = _FAULT
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            code = code or 2
    pool.end_all()
    os._exit(code)


def _has_tables(words: list[str]) -> bool:
    """A guess, before the arguments are parsed, that the command will answer queries in the store."""
    has_data = any(w.startswith("--data") or w.endswith(_TABLES) or os.path.isdir(f"{w}/data") for w in words)
    return words[:1] in (["answer"], ["entail"]) and has_data and not any(word.startswith("--db") for word in words)


def _start_store() -> tuple[()]:
    from reasoner.store.database import prestart

    prestart()
    import reasoner.planning.strategies.store_chase  # noqa: F401

    return ()


def _interrupted(*_: object) -> None:
    """Before and after a command's session, there is nothing to clean up."""
    os.write(2, b"no result: interrupted\n")
    os._exit(_PARTIAL)
