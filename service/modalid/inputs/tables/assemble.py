"""The records of one or more files to one measurement."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import isclose

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.engine.measurement import FrequencyResponse, HammerRecord, Hit, ImpulseResponse, Measurement
from modalid.engine.settings import Quantity
from modalid.inputs import labels, units
from modalid.inputs.context import Context, listed, quoted
from modalid.inputs.reading import Dof, Reading
from modalid.inputs.table import CLOCK_TOLERANCE, Column, Record, same_lines
from modalid.inputs.tables.time_record import common_length


def assemble(records: Sequence[Record], sources: Sequence[str], file_format: str, context: Context) -> Reading:
    """`sources` names the origin of each record."""
    if len(records) > 1 and all(record.force and record.responses for record in records):
        _check_alike(records, sources)
        return _hammer_reading(records, sources, file_format, context)
    record = join(records, sources, context)
    if record.force:
        return _hammer_reading([record], sources, file_format, context)
    context.check_channels(len(record.responses))
    values, responses, references = _grid(record.responses, context)
    measurement: Measurement
    if record.frequency_hz is not None:
        measurement = FrequencyResponse(record.frequency_hz, values)
    else:
        measurement = ImpulseResponse(values, record.sample_rate_hz or 0.0, record.breaks)
    return _reading(measurement, file_format, responses, references, context)


def join(records: Sequence[Record], sources: Sequence[str], context: Context) -> Record:
    """Several records as more channels of one."""
    if len(records) == 1:
        return records[0]
    _check_alike(records, sources)
    forces = [record.force for record in records if record.force]
    # Files with the same responses are hits that were meant to be averaged, not further channels.
    headings = [tuple(column.title for column in record.responses) for record in records]
    if len(forces) > 1 or any(
        r.force and r.responses and headings.count(h) > 1 for r, h in zip(records, headings, strict=True)
    ):
        lacking = next(source for source, r in zip(sources, records, strict=True) if not (r.force and r.responses))
        raise InputError(
            "files_differ",
            f"Repeated hits each need a force and a response, and {quoted(lacking)} lacks one. Name the force in "
            "`force_channel`, or give none there to read every channel as a response.",
        )
    uses = Counter((column.title, column.reference) for record in records for column in record.responses)
    responses: list[Column] = []
    for record, source in zip(records, sources, strict=True):
        for column in record.responses:
            name = column.name
            if not name or uses[column.title, column.reference] > 1:
                name = source if not name and len(record.responses) == 1 else f"{source}: {column.title}"
            responses.append(replace(column, name=name, stated_unit=column.unit, index=len(responses)))
    count = common_length([*responses, *forces], context)
    cut = [replace(column, values=column.values[:count]) for column in (*responses, *forces)]
    return replace(records[0], responses=cut[: len(responses)], force=cut[-1] if forces else None)


def _check_alike(records: Sequence[Record], sources: Sequence[str]) -> None:
    first = records[0]
    for record, source in zip(records[1:], sources[1:], strict=False):
        pair = f"{quoted(sources[0])} and {quoted(source)}"
        if first.breaks != record.breaks:
            raise InputError("files_differ", f"{pair} do not hold the same runs. Send them one at a time.")
        if first.frequency_hz is not None and record.frequency_hz is not None:
            if not same_lines(first.frequency_hz, record.frequency_hz):
                raise InputError("mixed_axes", f"{pair} have different frequency lines. Send them one at a time.")
        elif not (first.sample_rate_hz and record.sample_rate_hz):
            raise InputError("files_differ", f"Of {pair}, one is an FRF and one time data. Send them one at a time.")
        elif not isclose(first.sample_rate_hz, record.sample_rate_hz, rel_tol=CLOCK_TOLERANCE):
            raise InputError(
                "mixed_rates",
                f"{pair} were sampled at {first.sample_rate_hz:.7g} and {record.sample_rate_hz:.7g} Hz. Send them one "
                "at a time, or give `sample_rate_hz` if they really share one rate.",
            )


def _stacked(columns: Sequence[Column]) -> Reals:
    """A new array in the machine's byte order. The type is kept, as it tells the engine the precision."""
    dtype = np.result_type(*{column.values.dtype for column in columns}).newbyteorder("=")
    return np.array([column.values for column in columns], dtype=dtype)


def _grid(columns: Sequence[Column], context: Context) -> tuple[Reals, list[Column], list[Column]]:
    """Values as (responses, references, points), with a column to describe each response and each reference."""
    references = {column.reference: column for column in columns}
    if len(references) == 1:
        return _stacked(columns)[:, np.newaxis], list(columns), [columns[0]]
    responses = {column.title: column for column in columns}
    cells = {(column.title, column.reference): column for column in columns}
    if len(cells) == len(columns) == len(responses) * len(references):
        values = _stacked([cells[response, reference] for response in responses for reference in references])
        return values.reshape(len(responses), len(references), -1), [*responses.values()], [*references.values()]
    context.warn(
        "grid_incomplete",
        f"The {len(columns)} functions do not pair each of {len(responses)} responses once with each of "
        f"{len(references)} references, so each was read as a response of its own. Frequencies and damping hold; "
        "`shape` is not a mode shape.",
    )
    flat = [
        replace(c, name=f"{c.title} / {c.reference}", stated_unit=c.unit, dof=None, reference="", reference_dof=None)
        for c in columns
    ]
    return _grid(flat, context)


def _hammer_reading(records: Sequence[Record], sources: Sequence[str], file_format: str, context: Context) -> Reading:
    first = records[0]
    forces = [record.force for record in records if record.force]
    if not first.responses:
        raise InputError(
            "response_missing",
            f"The only channel, {quoted(forces[0].title)}, is a force. Send the response with it, or give "
            "`force_channel` as none to read it as a response.",
        )
    context.check_channels(len(first.responses))
    points = [replace(force, reference=force.title if force.dof else "", reference_dof=force.dof) for force in forces]
    hits = tuple(
        Hit(_stacked([point])[0], _stacked(_in_order_of(first, record, source, context)), point.reference)
        for record, point, source in zip(records, points, sources, strict=False)
    )
    references = list({point.reference: point for point in points}.values())
    if len(set(sources)) > 1 and len(hits) > 1 and not any(force.dof for force in forces):
        context.warn(
            "hits_averaged",
            f"The {len(hits)} records were taken as repeated hits on one point. If the hammer moved between them, "
            "send them as JSON hits, each with its reference.",
        )
    measurement = HammerRecord(hits, first.sample_rate_hz or 0.0)
    return _reading(measurement, file_format, first.responses, references, context, forces)


def _in_order_of(first: Record, record: Record, source: str, context: Context) -> Sequence[Column]:
    wanted, by_name = [column.name for column in first.responses], {column.name: column for column in record.responses}
    if len(by_name) == len(record.responses) == len(wanted) and set(by_name) == set(wanted):
        return [by_name[name] for name in wanted]
    if [column.dof for column in record.responses] != [column.dof for column in first.responses]:
        raise InputError(
            "files_differ",
            f"A hit in {quoted(source)} has other responses than the first hit. Choose those that all hits share "
            "with `channels`, or send the hits one at a time.",
        )
    if [column.name for column in record.responses] != wanted:
        context.warn("channels_renamed", "The hits name their responses differently; they were matched by position.")
    return record.responses


def _reading(
    measurement: Measurement,
    file_format: str,
    responses: Sequence[Column],
    references: Sequence[Column],
    context: Context,
    forces: Sequence[Column] = (),
) -> Reading:
    spelt = tuple(response.unit for response in responses)
    if len({labels.plain_unit(unit) for unit in spelt if unit}) > 1:
        context.warn(
            "mixed_units",
            f"The responses are in different units ({listed(filter(None, spelt))}) and were not converted, which "
            "distorts the mode shapes. Choose channels of one unit with `channels`.",
        )
    response_unit = _shared(spelt)
    if forces:
        force_unit = _shared([force.unit for force in forces])
    else:
        response_unit, force_unit = units.over_force(response_unit)
    return Reading(
        measurement,
        file_format,
        channel_names=tuple(response.title for response in responses),
        reference_names=tuple(reference.reference or "0" for reference in references),
        response_dofs=_all_or_none([response.dof for response in responses]),
        reference_dofs=_all_or_none([reference.reference_dof for reference in references]),
        quantity=_common_quantity(responses),
        warnings=context.warnings(),
        channel_units=spelt if any(spelt) else (),
        response_unit=response_unit,
        force_unit=force_unit,
    )


def _shared(spellings: Sequence[str]) -> str:
    return spellings[0] if len(set(map(labels.plain_unit, spellings))) == 1 else ""


def _all_or_none(dofs: Sequence[Dof | None]) -> tuple[Dof, ...]:
    """Empty unless every entry has a place. A point that was measured twice is there twice."""
    known = tuple(dof for dof in dofs if dof)
    return known if len(known) == len(dofs) else ()


def _common_quantity(responses: Sequence[Column]) -> Quantity | None:
    motions = ((c, units.over_force(c.unit)[0]) for c in responses)
    found = {c.quantity or (labels.quantity_of(c.name, unit) if c.name or unit else None) for c, unit in motions}
    return found.pop() if len(found) == 1 else None
