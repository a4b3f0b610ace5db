"""What the commands that do work share: flags from the options' one declaration, progress, and output."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from modalid.cli.terminal import in_words, is_note, printable
from modalid.contract.answer import AnswerWarning, Quality
from modalid.contract.options import UploadOptions
from modalid.contract.parsing import gather
from modalid.contract.validation import nearest, quoted
from modalid.engine.diagnostics import InputError

SHAPES_A_DOCUMENT = ("output", "include", "curve_channels")
MEASUREMENT_FIELDS = {
    name: field for name, field in UploadOptions.model_fields.items() if name not in SHAPES_A_DOCUMENT
}


def parse(
    parser: argparse.ArgumentParser, fields: Mapping[str, FieldInfo], words: Sequence[str]
) -> tuple[argparse.Namespace, dict[str, str]]:
    """Adds a flag for each field. Returns the parser's own arguments, and the fields' values as text."""
    flags = {f"--{name.replace('_', '-')}": name for name in fields}
    for flag, name in flags.items():
        choices = _choices(fields[name].annotation)
        text = fields[name].description or ""
        if name == "output":
            choices, text = ["table", *choices], f"{text} Default: a table."
        # Help is printed in the console's own encoding, which may be ASCII.
        text = text.replace("×", "x").encode("ascii", "replace").decode().replace("%", "%%")
        metavar = f"{{{','.join(choices)}}}" if choices else "VALUE"
        parser.add_argument(flag, dest=name, action="append", default=[], metavar=metavar, help=text)
    arguments, unknown = parser.parse_known_intermixed_args(words)
    if unknown:
        flag = unknown[0].partition("=")[0]
        match = nearest(flag, flags)
        remedy = f"Did you mean `{match}`?" if match else f"See `{parser.prog} --help`."
        raise InputError("unknown_option", f"{quoted(flag)} is not an option. {remedy}")
    return arguments, gather((name, value) for name in fields for value in getattr(arguments, name))


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """The engine's stage and the time so far, on a terminal only, and gone when the work is done."""
    console = Console(stderr=True)
    columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        line = display.add_task("")
        yield lambda stage: display.update(line, description=stage, refresh=True)


def print_warnings(warnings: Iterable[AnswerWarning], quality: Quality | None = None) -> None:
    """Beside a document that nobody may read to its end. A good verdict needs no word."""
    if quality and quality.verdict != "good":
        print(f"modalid: {printable(in_words(quality))}", file=sys.stderr)
    for warning in sorted(warnings, key=is_note):
        print(f"modalid: {warning.level}: {printable(warning.message)} [{warning.code}]", file=sys.stderr)


def write(document: bytes, path: str | None) -> None:
    if path is None:
        sys.stdout.buffer.write(document)
        sys.stdout.buffer.flush()
        return
    try:
        Path(path).write_bytes(document)
    except OSError as error:
        raise InputError("unwritable_file", f"{path} cannot be written: {error.strerror}. Check the path.") from None
