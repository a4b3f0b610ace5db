"""`modalid merge`."""

import argparse
import os
from collections.abc import Sequence

from rich.console import Console

from modalid import folders, many
from modalid.cli.shared import MEASUREMENT_FIELDS, parse, print_warnings, progress, write
from modalid.cli.terminal import print_answer
from modalid.config import read_limits
from modalid.contract.merging import OutputOptions
from modalid.contract.validation import validate
from modalid.engine.diagnostics import InputError
from modalid.inputs.geometry.sources import Sources, geometry_files
from modalid.inputs.local_files import load
from modalid.outputs.merging.document import build_merged


def run(words: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="modalid merge",
        description="Join the set-ups of one structure into one answer. Channels of the same name are the sensors "
        "that stayed in place. The options of `identify` apply to each set-up that is a measurement.",
        allow_abbrev=False,
    )
    parser.add_argument("setups", nargs="+", metavar="PATH", help="a measurement, a JSON answer, a report, or a folder")
    parser.add_argument("--geometry", metavar="PATH", help="places the channels of all the set-ups")
    parser.add_argument("--save", metavar="PATH", help="write the output to this file")
    arguments, values = parse(parser, OutputOptions.model_fields | MEASUREMENT_FIELDS, words)
    output = values.pop("output", "table")
    if output == "table" and arguments.save:
        raise InputError("invalid_option", "`--save` does not go with the table. Add `--output` json.")
    options = validate(OutputOptions, {} if output == "table" else {"output": output})

    limits = read_limits(os.environ)
    geometry = geometry_files(load([arguments.geometry], limits), limits) if arguments.geometry else Sources()
    paths = folders.files_in(arguments.setups, [path for path in (arguments.geometry, arguments.save) if path])
    many.check_setup_count(len(paths))
    setups = []
    with progress() as show:
        for index, path in enumerate(paths):
            show(f"set-up {index + 1} of {len(paths)}")
            setups.append(folders.setup_from_path(path, index, values, limits))
    answer = build_merged(setups, geometry, limits)
    if output == "table":
        print_answer(answer, Console())
        return
    document = many.write_answer(answer, options.output, [path.name for path in paths])
    write(document.content + b"\n" * (output == "json"), arguments.save)
    if output != "json":
        print_warnings(answer.warnings, answer.quality)
