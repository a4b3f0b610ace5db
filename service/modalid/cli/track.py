"""`modalid track`."""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Callable, Sequence

from rich.console import Console

from modalid import folders, many
from modalid.cli.batch import read_entries
from modalid.cli.shared import MEASUREMENT_FIELDS, parse, print_warnings, write
from modalid.cli.terminal import Terminal, printable
from modalid.config import read_limits
from modalid.contract.options import UploadOptions
from modalid.contract.parsing import parse_options, stated
from modalid.contract.tracking import JudgedRecord, TrackedMode, Tracking, TrackOptions
from modalid.contract.validation import validate
from modalid.engine.diagnostics import InputError
from modalid.outputs.phrases import counted, significant
from modalid.outputs.tracking.entries import Budget


def run(words: Sequence[str]) -> bool:
    """Whether a record fails."""
    parser = argparse.ArgumentParser(
        prog="modalid track",
        description="Judge records against a baseline: the exit status is 1 if one fails, 0 if none does, and 2 for a "
        "refusal. A record is a measurement or a saved answer, and a folder stands for the files in it. "
        "@FILE reads further arguments from a file, one a line. The options of `identify` apply to each measurement.",
        allow_abbrev=False,
        fromfile_prefix_chars="@",
    )
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", help="the baseline's folder, unless a flag gives it; then the records"
    )
    lists = {"baseline": "records of the healthy structure, or of good parts", "records": "the records to judge"}
    for name, text in lists.items():
        parser.add_argument(f"--{name}", nargs="+", action="extend", default=[], metavar="PATH", help=text)
    parser.add_argument("--reference", metavar="PATH", help="the JSON of an earlier run, in place of the baseline")
    parser.add_argument("--conditions", metavar="PATH", help="a table with a column `name`, and one for each condition")
    parser.add_argument("--save", metavar="PATH", help="write the output to this file")
    arguments, values = parse(parser, TrackOptions.model_fields | MEASUREMENT_FIELDS, words)
    own = stated({name: values.pop(name, None) for name in TrackOptions.model_fields})
    as_table = own.setdefault("output", "table") == "table"
    if as_table and (arguments.save or "include" in own):
        raise InputError("invalid_option", "`--save` and `--include` do not go with the table. Add `--output` json.")
    options = validate(TrackOptions, own | ({"output": "json"} if as_table else {}))
    parse_options(UploadOptions, values)  # before it would spoil every file alike

    limits = read_limits(os.environ)
    paths, baseline = arguments.paths, arguments.baseline
    if not baseline and not arguments.reference:
        baseline, paths = paths[:1], paths[1:]
    reference = folders.reference_from_path(arguments.reference, limits) if arguments.reference else None
    table = folders.table_from_path(arguments.conditions, limits) if arguments.conditions else None
    others = [path for path in (arguments.reference, arguments.conditions, arguments.save) if path]
    baseline, records = folders.files_in(baseline, others), folders.files_in([*paths, *arguments.records], others)
    Budget().spend(len(baseline) + len(records))
    entries = read_entries([*baseline, *records], values, limits)
    tracking = many.track(entries[: len(baseline)] or None, reference, entries[len(baseline) :], options, table)

    if as_table:
        print_tracking(tracking, Terminal(Console()))
    else:
        write(many.write_tracking(tracking, options).content + b"\n" * (options.output == "json"), arguments.save)
        for record in tracking.records:
            if record.verdict == "retest":
                print(f"modalid: retest {printable(record.name)}: {printable(record.message)}", file=sys.stderr)
        print_warnings(tracking.warnings)
    return any(record.verdict == "fail" for record in tracking.records)


def print_tracking(tracking: Tracking, terminal: Terminal) -> None:
    tally = Counter(record.verdict for record in tracking.records)
    terminal.say(
        f"{tally['pass']} pass, {tally['fail']} fail, {tally['retest']} retest, against a baseline of "
        f"{counted(tracking.reference.records, 'record')}."
    )
    terminal.say()
    modes: dict[str, Callable[[TrackedMode], str]] = {
        "Mode": lambda mode: str(tracking.modes.index(mode) + 1),
        "Frequency (Hz)": lambda mode: significant(mode.natural_frequency_hz, 6),
        "Scatter (%)": lambda mode: significant(100 * mode.natural_frequency_std_hz / mode.natural_frequency_hz, 2),
        "Damping (%)": lambda mode: significant(100 * mode.damping_ratio, 3) if mode.damping_ratio else "",
        "Found in (%)": lambda mode: f"{100 * mode.found_share:.0f}",
    }
    terminal.table(modes, tracking.modes)
    if tracking.records:
        terminal.say()
        records: dict[str, Callable[[JudgedRecord], str]] = {
            "Record": lambda record: record.name,
            "Verdict": lambda record: record.verdict,
            "Distance": lambda record: f"{record.distance:.1f}",
            "Limit": lambda record: f"{record.limit:.1f}",
            "Why": lambda record: "" if record.verdict == "pass" else record.message,
        }
        terminal.table(records, tracking.records)
    terminal.say()
    terminal.warn(tracking.warnings)
