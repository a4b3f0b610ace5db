"""`modalid compare`."""

import argparse
import os
from collections.abc import Callable, Sequence

from rich.console import Console

from modalid import pipeline
from modalid.cli.shared import MEASUREMENT_FIELDS, parse, progress, write
from modalid.cli.terminal import Terminal, with_interval
from modalid.config import read_limits
from modalid.contract.comparison import ComparedMode, Comparison, ComparisonOptions, ModePair
from modalid.engine.diagnostics import InputError
from modalid.engine.estimate import CONFIDENT
from modalid.inputs.local_files import load
from modalid.outputs.phrases import counted


def run(words: Sequence[str]) -> bool:
    """Whether the structure has changed."""
    parser = argparse.ArgumentParser(
        prog="modalid compare",
        description="Say whether a structure has changed: the exit status is 1 if so, 0 if not, and 2 for a refusal. "
        "Options other than the tolerances apply to each side that is a measurement.",
        allow_abbrev=False,
    )
    parser.add_argument("baseline", help="a measurement, or an answer saved in any form")
    parser.add_argument("current", help="the same")
    parser.add_argument("--output", choices=("table", "json"), default="table", help="default: a table")
    parser.add_argument("--save", metavar="PATH", help="write the JSON to this file")
    arguments, values = parse(parser, ComparisonOptions.model_fields | MEASUREMENT_FIELDS, words)
    if arguments.save and arguments.output == "table":
        raise InputError("invalid_option", "`--save` does not go with the table. Add `--output` json.")
    tolerances = pipeline.comparison_options({name: values.pop(name, None) for name in ComparisonOptions.model_fields})

    limits = read_limits(os.environ)
    with progress() as show:
        show("reading")
        baseline, current = (
            pipeline.side_from_files(load([getattr(arguments, place)], limits), place, values, limits, show)
            for place in pipeline.SIDES
        )
    comparison = pipeline.compare_sides(baseline, current, tolerances, values)
    if arguments.output == "json":
        write(comparison.model_dump_json().encode() + b"\n", arguments.save)
    else:
        print_comparison(comparison, baseline.answer.modes, current.answer.modes, Terminal(Console()))
    return comparison.changed


def print_comparison(
    comparison: Comparison, baseline: list[ComparedMode], current: list[ComparedMode], terminal: Terminal
) -> None:
    pairs = comparison.pairs
    terminal.say(
        f"{'Changed' if comparison.changed else 'No change'}: {sum(pair.changed for pair in pairs)} of "
        f"{counted(len(pairs), 'pair')} changed, {len(comparison.missing)} missing, {len(comparison.new)} new."
    )
    if pairs:
        terminal.say()
        terminal.table(_columns(pairs, baseline, current, terminal.plus_minus), pairs)
        terminal.say()
    if any(pair.frequency_shift_std_hz for pair in pairs):
        terminal.say("The intervals are 95 %, each alone. The verdict allows for their number.")
    for word, modes, indices in (("Missing", baseline, comparison.missing), ("New", current, comparison.new)):
        for index in indices:
            confidence = modes[index].confidence
            doubt = ", which is doubtful and so no change" if confidence is not None and confidence < CONFIDENT else ""
            terminal.say(f"{word}: mode {index + 1} at {modes[index].natural_frequency_hz:.6g} Hz{doubt}.")
    terminal.warn(comparison.warnings)


def _columns(
    pairs: list[ModePair], baseline: list[ComparedMode], current: list[ComparedMode], sign: str
) -> dict[str, Callable[[ModePair], str]]:
    def damping(pair: ModePair) -> str:
        shift, deviation = pair.damping_shift, pair.damping_shift_std
        return "" if shift is None else with_interval(100 * shift, deviation and 100 * deviation, sign)

    columns: dict[str, Callable[[ModePair], str]] = {
        "Modes": lambda pair: f"{pair.baseline + 1}, {pair.current + 1}",
        "Baseline (Hz)": lambda pair: f"{baseline[pair.baseline].natural_frequency_hz:.6g}",
        "Current (Hz)": lambda pair: f"{current[pair.current].natural_frequency_hz:.6g}",
        "Shift (Hz)": lambda pair: with_interval(pair.frequency_shift_hz, pair.frequency_shift_std_hz, sign),
    }
    if any(pair.damping_shift is not None for pair in pairs):
        columns["Damping shift (% points)"] = damping
    if pairs[0].mac is not None:
        columns["MAC"] = lambda pair: f"{pair.mac:.2f}"
    return columns | {"Changed": lambda pair: "yes" if pair.changed else "no"}
