"""ASAM MDF 4, through asammdf. Each group of channels has a clock of its own."""

import contextlib
import io
import logging
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from asammdf import MDF

from modalid.engine.arrays import Mask, Reals
from modalid.engine.diagnostics import InputError
from modalid.errors import UnsupportedFormatError
from modalid.inputs.context import Context, damaged, listed, quoted
from modalid.inputs.readers.extras.mdf_blocks import check_blocks
from modalid.inputs.table import Column, Table

_MASTERS = (2, 3)  # stored, or counted from the records
_FIXED_LENGTH, _TIME = 0, 1
_LAST_NUMBER_TYPE = 5  # integers and floats of either byte order come first
# None, linear, rational and three kinds of table. The others give text, or are formulas, which are never evaluated.
_NUMERIC_CONVERSIONS = (0, 1, 2, 4, 5, 6)
_TEXT_FOR_VALUES, _TEXT_FOR_RANGES = 7, 8
_ALL_INVALID = 1  # a channel's flag


def read_mdf(content: bytes, context: Context) -> list[Table]:
    if not content.startswith(b"MDF     4"):
        raise UnsupportedFormatError(
            "format_unsupported", "The MDF file is older than version 4, or was never finalized. Save it as MDF 4."
        )
    try:
        scratch = tempfile.gettempdir()
    except OSError:
        raise UnsupportedFormatError(
            "format_unsupported", "Reading MDF needs a temporary folder, and the service has none. Send CSV instead."
        ) from None
    try:
        check_blocks(content, context)
        options: dict[str, Any] = {"process_bus_logging": False, "add_array_components": False}
        with _silence(), MDF(io.BytesIO(content), temporary_folder=scratch, **options) as file:
            return [_table(file, context)]
    except (InputError, MemoryError):
        raise
    except Exception:  # asammdf lets the errors of struct and NumPy through
        raise damaged("The MDF file is corrupt.") from None


@contextlib.contextmanager
def _silence() -> Iterator[None]:
    """asammdf prints and logs parts of a file that it cannot understand."""
    logger = logging.getLogger("asammdf")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
    finally:
        logger.disabled = was_disabled


def _table(file: Any, context: Context) -> Table:
    columns: list[Column] = []
    unread, invalid = [], []
    for number in _groups(file, context):
        group = file.groups[number]
        context.check_columns(len(columns) + len(group.channels))
        context.claim_values(group.channel_group.cycles_nr * len(group.channels))
        masters = [channel for channel in group.channels if channel.channel_type in _MASTERS]
        if not all(_is_numeric(master) and not _scale_of(master) for master in masters):
            raise InputError("scaling_unknown", "The file's clock is scaled by a formula. Export physical values.")
        for master in masters[:1]:
            unit = master.unit or ("s" if master.sync_type == _TIME else "")
            clock = np.array(file.get_master(number))
            columns.append(
                Column(clock, len(columns), master.name, unit, "time" if master.sync_type == _TIME else None)
            )
        for index, channel in enumerate(group.channels):
            if channel.flags & _ALL_INVALID and channel.channel_type not in _MASTERS:
                invalid.append(channel.name)
            elif (
                channel.channel_type == _FIXED_LENGTH and _is_numeric(channel) and not group.channel_dependencies[index]
            ):
                holders = filter(None, (channel, channel.conversion, _scale_of(channel)))
                unit = next((holder.unit for holder in holders if holder.unit), "")
                columns.append(Column(_values(file, number, index), len(columns), channel.name, unit, "signal"))
            elif channel.channel_type not in _MASTERS:
                unread.append(channel.name)
    if not any(column.role == "signal" for column in columns):
        raise InputError("no_data", "The MDF file has no valid channel of plain numbers. Export physical values.")
    if invalid:
        context.warn("columns_left_out", f"The file marks the channels {listed(invalid)} invalid; they were left out.")
    if unread:
        context.warn(
            "columns_left_out", f"The channels {listed(unread)} hold text, arrays or formulas, and were left out."
        )
    return Table(columns)


def _groups(file: Any, context: Context) -> list[int]:
    names = {n: g.channel_group.acq_name for n, g in enumerate(file.groups) if g.channel_group.cycles_nr and g.channels}
    if (wanted := context.options.variable) is None:
        return list(names)
    if found := [number for number, name in names.items() if wanted.casefold() in (name.casefold(), str(number))]:
        return found
    known = listed(f"{number}: {name}" for number, name in names.items())
    raise InputError("variable_unknown", f"`variable` names {quoted(wanted)}, but the file's groups are {known}.")


def _is_numeric(channel: Any) -> bool:
    """An attachment may lie in another file, which asammdf would open."""
    converted = not (scale := _scale_of(channel) or channel.conversion) or scale.conversion_type in _NUMERIC_CONVERSIONS
    plain = channel.data_type <= _LAST_NUMBER_TYPE and channel.bit_count <= 64
    return bool(converted and plain and channel.attachment is None)


def _scale_of(channel: Any) -> Any:
    """A bus signal gives some codes a text, such as "not available", and scales all others by a default."""
    conversion = channel.conversion
    if conversion is None or conversion.conversion_type not in (_TEXT_FOR_VALUES, _TEXT_FOR_RANGES):
        return None
    named = [block for key, block in conversion.referenced_blocks.items() if key != "default_addr"]
    default = conversion.referenced_blocks.get("default_addr")
    return default if hasattr(default, "convert") and all(isinstance(block, bytes) for block in named) else None


def _is_named_code(raw: Reals, conversion: Any) -> Mask:
    named = np.zeros(len(raw), bool)
    for at in range(len(conversion.referenced_blocks) - 1):
        if conversion.conversion_type == _TEXT_FOR_VALUES:
            named |= raw == conversion[f"val_{at}"]
        else:
            named |= (raw >= conversion[f"lower_{at}"]) & (raw <= conversion[f"upper_{at}"])
    return named


def _values(file: Any, group: int, index: int) -> Reals:
    channel = file.groups[group].channels[index]
    scale = _scale_of(channel)
    values, invalid = file.get(
        group=group, index=index, samples_only=True, ignore_invalidation_bits=True, raw=bool(scale)
    )
    if scale and values.ndim == 1:
        values = np.where(_is_named_code(values, channel.conversion), np.nan, scale.convert(values))
    if values.ndim != 1 or values.dtype.kind not in "iufb":
        raise damaged("A channel of the MDF file does not hold what it announces.")
    values = values.astype(float if values.dtype.kind == "b" else values.dtype)
    return np.asarray(values if invalid is None else np.where(np.asarray(invalid), np.nan, values))
