"""A record in the compact form in which thousands are held."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from modalid.contract.comparison import parse_modes
from modalid.contract.tracking import MAX_MODES_IN_ALL, MAX_RECORD_MODES, MAX_RECORDS, Record
from modalid.contract.validation import quoted
from modalid.engine.arrays import Indices
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.many.modes import FEWEST_CHANNELS, ModeSet
from modalid.errors import TooLargeError
from modalid.outputs.comparison.shapes import Channels, shapes_of
from modalid.outputs.comparison.side import elastic_modes

MOST_REASONS = 5


@dataclass(frozen=True)
class Entry:
    name: str
    modes: ModeSet = field(default_factory=lambda: ModeSet.of([]))
    indices: Indices = field(default_factory=lambda: np.zeros(0, int))  # of `modes`, in the record as it was sent
    channels: Channels | None = None  # of the shapes in `modes`
    conditions: Mapping[str, float] = field(default_factory=dict)
    fault: str = ""  # why it cannot be judged
    notices: tuple[Notice, ...] = ()
    is_in_doubt: bool = False  # its own verdict is `check`


class Budget:
    """Counts records and modes as they are read, so that too many are refused before the work."""

    def __init__(self) -> None:
        self._records = self._modes = 0

    def spend(self, records: int, modes: int = 0) -> None:
        self._records += records
        self._modes += modes
        if self._records > MAX_RECORDS or self._modes > MAX_MODES_IN_ALL:
            raise TooLargeError(
                "too_many_records",
                f"A request may hold {MAX_RECORDS} records, with {MAX_MODES_IN_ALL} modes in all. "
                "Send the records in batches, each with the `reference` of the first answer.",
            )


def entry_of(node: Any, place: str, default_name: str) -> Entry:
    """`place` names the record in a refusal."""
    if isinstance(node, Mapping) and "natural_frequency_hz" in node:
        raise InputError("wrong_type", f'`{place}` is one mode. Each record is an answer, or {{"modes": […]}}.')
    record = parse_modes(Record, node, place, MAX_RECORD_MODES)
    rows = [
        (m.natural_frequency_hz, m.natural_frequency_std_hz, m.damping_ratio, m.damping_ratio_std, m.confidence)
        for m in record.modes
    ]
    modes, channels = ModeSet.of(rows, record.rejected_hz), None
    notices: list[Notice] = []
    shapes = shapes_of(record, place, notices)
    if shapes is not None and shapes.shape[1] >= FEWEST_CHANNELS:
        modes, channels = replace(modes, shapes=shapes), Channels.of(record, shapes.shape[1])
    indices = np.array(elastic_modes(record.modes, place), int)
    if len(indices) < len(modes):
        modes = modes[indices]
        notices.append(Notice("rigid_body_modes", "Modes at 0 Hz were passed over."))
    name = record.name or default_name
    is_in_doubt = record.quality is not None and record.quality.verdict == "check"
    return Entry(name, modes, indices, channels, record.conditions or {}, _fault(record), tuple(notices), is_in_doubt)


def _fault(record: Record) -> str:
    if record.quality and record.quality.verdict == "retest":
        reasons = ", ".join(map(quoted, (record.quality.reasons or [])[:MOST_REASONS]))
        return f"The measurement is at fault ({reasons})" if reasons else "The measurement is at fault"
    return "" if record.modes else "The record has no modes"
