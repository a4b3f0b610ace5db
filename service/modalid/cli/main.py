"""The command line. Each command imports only what it needs, so that the server starts quickly."""

import argparse
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

from modalid import __version__
from modalid.engine.diagnostics import InputError
from modalid.machine import ONE_BLAS_THREAD

JUDGES = ("compare", "track")  # their exit status is a verdict
CHANGED = 1  # as diff exits
REFUSED = 2  # as argparse exits
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="modalid", description="Natural frequencies, damping ratios and mode shapes from vibration measurements."
    )
    parser.add_argument("--version", action="version", version=f"modalid {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser(
        "serve", help="run the HTTP service", epilog="Other settings are MODALID_ variables: see docs/operations.md."
    )
    serve.add_argument("--host", help="the address to listen on (default: 127.0.0.1, this machine only)")
    serve.add_argument("--port", help="default: 8000; 0 takes any free port")
    serve.add_argument("--workers", help="processes that do the work (default: one for each CPU)")
    commands.add_parser("identify", help="find the modes in files, with no server", add_help=False)
    commands.add_parser("compare", help="say whether a structure has changed", add_help=False)
    commands.add_parser("track", help="judge many records against a baseline", add_help=False)
    commands.add_parser("merge", help="join several set-ups into one answer", add_help=False)
    known, rest = parser.parse_known_args(arguments)
    os.environ.update(ONE_BLAS_THREAD)
    try:
        if known.command in JUDGES:
            return _judge(known.command, rest)
        if known.command != "serve":
            import_module(f"modalid.cli.{known.command}").run(rest)
        elif rest:
            serve.error(f"unrecognized arguments: {' '.join(rest)}")
        else:
            _serve(known)
    except InputError as error:
        print(f"modalid: {error.detail} [{error.code}]", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return REFUSED if known.command in JUDGES else 1
    return 0


def _judge(command: str, words: Sequence[str]) -> int:
    try:
        return CHANGED if import_module(f"modalid.cli.{command}").run(words) else 0
    except (InputError, BrokenPipeError):
        raise
    except Exception:  # Python would exit with 1, and a script would take a bug for a change
        traceback.print_exc()
        return REFUSED


def _serve(arguments: argparse.Namespace) -> None:
    from modalid.api.server import serve
    from modalid.config import PREFIX, read_config

    flags = {f"{PREFIX}{name.upper()}": getattr(arguments, name) for name in ("host", "port", "workers")}
    serve(read_config(os.environ | {name: value for name, value in flags.items() if value is not None}))
