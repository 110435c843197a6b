"""The command line: arguments in, text out."""

import gc
import os
import sys
from typing import NoReturn


def main() -> NoReturn:
    # A command builds millions of small values and no cycles, so neither collecting nor freeing them is worth its time.
    gc.disable()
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
        code = os.EX_SOFTWARE
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            code = code or 2
    os._exit(code)
