"""National Instruments' TDMS, through npTDMS."""

import io
import logging
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from modalid.engine.diagnostics import InputError
from modalid.inputs import labels
from modalid.inputs.axis_units import Unit, frequency_unit, time_unit
from modalid.inputs.context import Context, damaged, listed, quoted
from modalid.inputs.header_rate import in_seconds
from modalid.inputs.readers.start_times import aligned
from modalid.inputs.table import Column, Step, Table

_MOST_SCALES = 64
_LEAD_IN_BYTES = 28
_BIG_ENDIAN_FLAG = 0x40
_NO_DATE = np.datetime64("1905")  # LabVIEW's empty stamp is the start of 1904, and relative times count from there
_STAMP_RESOLUTION_S = 2e-6  # npTDMS cuts each of two stamps to whole microseconds


def read_tdms(content: bytes, context: Context) -> list[Table]:
    try:
        with _complaints() as complaints:
            tables = _tables(content, context)
    except InputError:
        raise
    except Exception:  # npTDMS lets the errors of struct and NumPy through, and raises plain exceptions
        raise damaged("The TDMS file is corrupt.") from None
    if any("scale type" in complaint for complaint in complaints):
        raise InputError(
            "scaling_unknown",
            "A channel has a kind of scale that is not read, and its raw values may not be linear. Export scaled data.",
        )
    if any("segment" in complaint or "chunk" in complaint for complaint in complaints) or _ends_badly(content):
        context.warn("file_truncated", "The TDMS file breaks off inside its last segment; what it holds was read.")
    return tables


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """npTDMS reports faults only to its log, at times with bytes from the file. They are kept from there."""
    complaints: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and "version" not in str(record.msg):
            complaints.append(str(record.msg))
        return False

    loggers = list(log_manager.loggers.values())
    for logger in loggers:
        logger.addFilter(keep)
    try:
        yield complaints
    finally:
        for logger in loggers:
            logger.removeFilter(keep)


def _ends_badly(content: bytes) -> bool:
    """A segment whose length was never filled in, or the stump of another; npTDMS passes over both."""
    position = 0
    while position + _LEAD_IN_BYTES <= len(content):
        order = ">" if content[position + 4] & _BIG_ENDIAN_FLAG else "<"
        position += _LEAD_IN_BYTES + struct.unpack_from(f"{order}Q", content, position + 12)[0]
    return position != len(content)


def _tables(content: bytes, context: Context) -> list[Table]:
    outline = TdmsFile.read_metadata(io.BytesIO(content))
    every = [channel for group in outline.groups() for channel in group.channels()]
    context.check_columns(len(every))
    context.claim_values(sum(map(len, every)))
    if sum(map(len, every)) > 8 * len(content):  # even a digital line takes a bit
        raise damaged("The TDMS file announces more values than it can hold.")
    for holder in (outline, *outline.groups(), *every):
        numbers = [int(name[9:].partition("]")[0]) for name in holder.properties if name.startswith("NI_Scale[")]
        if max([int(holder.properties.get("NI_Number_Of_Scales", 0)), *numbers]) > _MOST_SCALES:
            raise damaged("The TDMS file announces more scales than any channel has.")

    file = TdmsFile.read(io.BytesIO(content))
    channels = [channel for group in _groups(file, context) for channel in group.channels() if len(channel)]
    usable = [channel for channel in channels if channel.dtype.kind in "iufcM"]
    if not usable:
        raise InputError("no_data", "The TDMS file has no channel of numbers. Send the file with the measurement.")
    if len(usable) < len(channels):
        names = listed(channel.name for channel in channels if channel.dtype.kind not in "iufcM")
        context.warn("columns_left_out", f"The channels {names} hold no numbers, and were left out.")
    groups: dict[str, list[Any]] = {}
    for channel in usable:
        groups.setdefault(channel.group_name, []).append(channel)
    layouts = {tuple(channel.name for channel in group) for group in groups.values()}
    if len(groups) > 1 and len(layouts) == 1:
        recordings = _recordings(list(groups.values()))
        if len(recordings) == 1 or len(usable) > len(groups):
            titles = [parts[0][0].group_name for parts in recordings] if len(recordings) > 1 else [""]
            return [Table(_columns(parts, context), name=name) for parts, name in zip(recordings, titles, strict=True)]
    return [Table(_columns([usable], context))]


def _recordings(groups: Sequence[list[Any]]) -> list[list[list[Any]]]:
    """LabVIEW may start a group with each write. Those that go on where the last one ended are one recording."""
    recordings = [[groups[0]]]
    for earlier, later in pairwise(groups):
        if all(map(_continues, earlier, later)):
            recordings[-1].append(later)
        else:
            recordings.append([later])
    return recordings


def _continues(earlier: Any, later: Any) -> bool:
    step = _time_step(earlier)
    if step is None or step != _time_step(later) or earlier.dtype != later.dtype:
        return False
    return abs(_delay(earlier, later) - len(earlier) * step) <= max(step / 2, _STAMP_RESOLUTION_S)


def _time_step(channel: Any) -> float | None:
    """In seconds. LabVIEW writes 1 for an array that came with no timing."""
    step = float(channel.properties.get("wf_increment", 0)) * _seconds_per_unit(channel)
    return step if step > 0 and step != 1 and not (_is_spectrum(channel) or _time_unit(channel).is_unknown) else None


def _axis_labels(channel: Any) -> tuple[str, str]:
    return str(channel.properties.get("wf_xname", "")), str(channel.properties.get("wf_xunit_string", ""))


def _time_unit(channel: Any) -> Unit:
    return time_unit(*_axis_labels(channel))


def _seconds_per_unit(channel: Any) -> float:
    return _time_unit(channel).scale or 1


def _is_spectrum(channel: Any) -> bool:
    name, unit = _axis_labels(channel)
    return bool(frequency_unit(name, unit).scale) or labels.has_word(name, labels.FREQUENCY)


def _delay(earlier: Any, later: Any) -> float:
    """Seconds from the first sample of one channel to that of another."""
    one, other = (each.properties.get("wf_start_time") for each in (earlier, later))
    stamped = isinstance(one, np.datetime64) and isinstance(other, np.datetime64)
    dated = stamped and (one > _NO_DATE) == (other > _NO_DATE)
    first, second = (float(c.properties.get("wf_start_offset", 0)) * _seconds_per_unit(c) for c in (earlier, later))
    return second - first + (float((other - one) / np.timedelta64(1, "s")) if dated else 0)


def _columns(parts: Sequence[Sequence[Any]], context: Context) -> list[Column]:
    """`parts` holds the same channels, for each stretch of the recording."""
    channels = parts[0]
    alike = len({channel.name for channel in channels}) < len(channels)
    columns = [
        _column(pieces, index, f"{pieces[0].group_name}/{pieces[0].name}" if alike else pieces[0].name)
        for index, pieces in enumerate(zip(*parts, strict=True))
    ]
    return _aligned(_with_axis(columns, channels, context), channels, context)


def _aligned(columns: list[Column], channels: Sequence[Any], context: Context) -> list[Column]:
    steps = {_time_step(channel) for channel in channels}
    step = steps.pop()
    if steps or step is None:
        return columns
    return aligned(columns, [_delay(channels[0], channel) for channel in channels], step, _STAMP_RESOLUTION_S, context)


def _groups(file: Any, context: Context) -> list[Any]:
    groups = [group for group in file.groups() if any(map(len, group.channels()))]
    wanted = context.options.variable
    if wanted is None:
        return groups
    if found := [group for group in groups if group.name.casefold() == wanted.casefold()]:
        return found
    names = listed(group.name for group in groups)
    raise InputError("variable_unknown", f"`variable` names {quoted(wanted)}, but the file's groups are {names}.")


def _column(pieces: Sequence[Any], index: int, name: str) -> Column:
    channel = pieces[0]
    values = np.concatenate([piece[:] for piece in pieces]) if len(pieces) > 1 else np.asarray(channel[:])
    if values.dtype.kind == "M":
        return Column((values - values[0]) / np.timedelta64(1, "s"), index, name, "s", "time")
    return Column(values, index, name, str(channel.properties.get("unit_string", "")))


def _with_axis(columns: Sequence[Column], channels: Sequence[Any], context: Context) -> list[Column]:
    """`wf_increment` is the step of the waveform's own axis, which is time unless that says otherwise."""
    timed = []
    spectra = set()
    for column, channel in zip(columns, channels, strict=True):
        properties = channel.properties
        increment = float(properties.get("wf_increment", 0))
        if _is_spectrum(channel) and increment > 0:
            unit = frequency_unit(*_axis_labels(channel))
            start, scale = float(properties.get("wf_start_offset", 0)), unit.scale or 1
            spectra.add((start * scale, increment * scale, len(column.values), unit.text if unit.is_unknown else "Hz"))
        elif _time_unit(channel).is_unknown:
            column = replace(column, step=in_seconds(Step(increment), _time_unit(channel), context))
        elif step := _time_step(channel):
            role = column.role or (None if labels.has_word(column.name, labels.TIME) else "signal")
            column = replace(column, role=role, step=Step(step))
        timed.append(column)
    if not spectra:
        return timed
    if len(spectra) > 1 or any(column.step for column in timed):
        raise InputError("mixed_axes", "The file mixes spectra with other axes. Choose one group with `variable`.")
    start, increment, count, spelt = spectra.pop()
    return [*timed, Column(start + increment * np.arange(count), len(timed), "frequency", spelt, "frequency")]
