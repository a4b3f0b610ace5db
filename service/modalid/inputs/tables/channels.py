"""Which of the columns beside the axis are the responses, and which is the force."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from modalid.engine.diagnostics import InputError
from modalid.inputs.column_kinds import AxisKind
from modalid.inputs.context import Context, Tidying, listed, quoted
from modalid.inputs.table import Column, pick
from modalid.inputs.tables.derived import without_derived
from modalid.inputs.tables.extremes import with_extremes_joined
from modalid.inputs.tables.force import find_force, is_called_force
from modalid.inputs.tables.unnamed_input import report_possible_input


def choose_channels(
    signals: Sequence[Column], axes: Mapping[Column, AxisKind], context: Context
) -> tuple[Column | None, list[Column]]:
    """The force and the responses. Where `channels` is given, no column is taken for the force unasked."""
    options = context.options
    columns = sorted([*signals, *axes], key=lambda column: column.index)
    asked = pick(columns, options.channels)
    measured = asked or without_derived(_with_values(signals, context), axes, context)
    if options.force_channel is not None:
        force = find_force(columns, context)
        if force and force not in signals:
            raise InputError(
                "channel_unknown",
                f"`force_channel` names {quoted(force.title)}, which is the axis. Indices count every column from 0.",
            )
    else:
        force = _force_beside(asked, signals, context) if asked else find_force(measured, context)
    responses = [column for column in measured if column is not force]
    if not asked and context.tidying is Tidying.ALL:
        responses = with_extremes_joined(responses, context)
    if not force and options.force_channel is None:
        report_possible_input(responses, context)
    if not responses and not force:
        raise InputError("no_data", "No channel has a value in most of its rows. Export the file again.")
    return force, responses


def _force_beside(asked: Sequence[Column], signals: Sequence[Column], context: Context) -> Column | None:
    """A format that keeps the force apart from the responses has not had it left out."""
    chosen = set(asked)
    others = [signal for signal in signals if signal not in chosen]
    if declared := [signal for signal in others if signal.role == "force"]:
        return find_force([*declared, *(replace(column, role="response") for column in asked)], context)
    if named := [signal.title for signal in others if is_called_force(signal, signals)]:
        context.warn(
            "columns_left_out",
            f"The file calls {listed(named)} a force, but `channels` leaves it out, so the responses were read alone. "
            "To use it, name it in `force_channel`.",
        )
    return None


def _with_values(signals: Sequence[Column], context: Context) -> list[Column]:
    """Without event marks and slow channels, which fill only some of the rows."""
    counts = {signal: np.count_nonzero(signal.values == signal.values) for signal in signals}
    most = max(counts.values(), default=0)
    filled = [signal for signal in signals if counts[signal]]
    kept = [signal for signal in filled if 2 * counts[signal] > most]
    if any(signal.step != filled[0].step for signal in filled):
        kept = filled  # to be refused for the true reason, their rates
    if most and len(kept) < len(signals):
        sparse = listed(signal.title for signal in signals if signal not in kept)
        context.warn("columns_left_out", f"The channels {sparse} have half the samples or fewer, and were left out.")
    return kept
