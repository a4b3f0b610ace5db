"""`modalid identify`."""

import argparse
import os
from collections.abc import Sequence

from rich.console import Console

from modalid import pipeline
from modalid.cli.shared import parse, print_warnings, progress, write
from modalid.cli.terminal import print_answer
from modalid.config import read_limits
from modalid.contract.options import UploadOptions
from modalid.engine.diagnostics import InputError
from modalid.inputs.local_files import load


def run(words: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="modalid identify",
        description="Find the modes of one measurement. Lists are comma-separated, and indices start at 0.",
        allow_abbrev=False,
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="repeated hits or more channels, and any geometry")
    parser.add_argument("--save", metavar="PATH", help="write the output to this file")
    arguments, values = parse(parser, UploadOptions.model_fields, words)
    as_table = values.get("output", "table") == "table"
    if as_table and (arguments.save or arguments.include):
        raise InputError("invalid_option", "`--save` and `--include` do not go with the table. Add `--output` json.")
    if as_table and "output" in values:
        values["output"] = "json"  # the table is made from the same answer

    limits = read_limits(os.environ)
    with progress() as show:
        show("reading")
        task = pipeline.from_files(load(arguments.files, limits), values, limits)
        identification = task.solve(show)
    if as_table and task.options.output == "json":  # a JSON file may ask for another form itself
        print_answer(task.answer(identification), Console())
        return
    document = task.document(identification)
    write(document + b"\n" * (task.options.output == "json"), arguments.save)
    if task.options.output != "json":
        quality, warnings = task.judged(identification)
        print_warnings(warnings, quality)
