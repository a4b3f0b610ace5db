"""A saved answer, checked and turned back into what the writers take, so that each format has one writer."""

import re
from dataclasses import dataclass
from math import tau
from typing import Any

import numpy as np

from modalid.contract import answer as contract
from modalid.contract.comparison import LARGEST, MAX_MODES, parse_part
from modalid.contract.geometry import GeometryData
from modalid.engine.arrays import Complexes
from modalid.engine.diagnostics import InputError, Notice
from modalid.engine.measurement import ImpulseResponse
from modalid.engine.result import Identification, Mode, Scaling
from modalid.errors import TooLargeError
from modalid.inputs.geometry.model import FURTHEST, Geometry
from modalid.inputs.geometry.names import point_named
from modalid.inputs.geometry.placement import NO_NODE, Placement
from modalid.inputs.geometry.sources import Sources
from modalid.inputs.reading import Reading
from modalid.limits import Limits
from modalid.outputs.answer import geometry_data
from modalid.outputs.uff_nodes import number_nodes
from modalid.outputs.verdict import as_warnings

REMEDY = "Send a whole answer, as it was saved in JSON."
_CODE = re.compile(r"[a-z][a-z0-9_]{0,63}")
_OF_A_PLACEMENT = (
    *("channels_unplaced", "direction_assumed", "frames_assumed", "geometry_assumed", "geometry_left_out"),
    *("nodes_by_order", "nodes_shared", "nodes_unknown"),
)
_TRANSLATIONS = 3


@dataclass(frozen=True)
class Restored:
    identification: Identification
    reading: Reading
    placement: Placement | None


def parse_whole(node: Any, place: str) -> contract.Answer:
    """An answer of any release, whose parts agree with each other."""
    answer = parse_part(contract.Answer, node, place, REMEDY)
    source = answer.input
    if len(answer.modes) > MAX_MODES:
        raise TooLargeError("too_many_modes", f"`{place}` has more than {MAX_MODES} modes. Send those of one band.")
    size = len(source.channel_names), len(source.reference_names)
    if size != (source.responses, source.references) or not min(size):
        raise _inconsistent(f"{place}.input", "does not name as many channels as it counts")
    for index, mode in enumerate(answer.modes):
        shapes = [shape for shape in (mode.shape, mode.mass_normalized_shape) if shape]
        if {len(part) for shape in shapes for part in (shape.real, shape.imag)} != {max(size)} or any(
            [len(row) for row in part] != [size[1]] * size[0] for part in (mode.residue.real, mode.residue.imag)
        ):
            raise _inconsistent(f"{place}.modes[{index}]", "has a shape or a residue that does not fit the channels")
        if not _is_possible(mode):
            raise _inconsistent(f"{place}.modes[{index}]", "holds values that no mode has")
    # These go into headers and spreadsheets as they are.
    codes = [*(warning.code for warning in answer.warnings), *(flag for mode in answer.modes for flag in mode.flags)]
    codes += answer.quality.reasons if answer.quality else []
    if not all(map(_CODE.fullmatch, codes)):
        raise _inconsistent(place, "has a flag or a warning's code that is not a plain word")
    if answer.geometry and not _is_sound(answer.geometry, max(size)):
        raise _inconsistent(f"{place}.geometry", "has parts that do not fit each other or the channels")
    return answer


def restore(answer: contract.Answer) -> Restored:
    source = answer.input
    identification = Identification(
        modes=tuple(map(_mode, answer.modes)),
        rejected=(),
        method=answer.fit.method,
        explained=answer.fit.explained,
        sample_rate_hz=source.sample_rate_hz,
        start_s=source.start_s,
        frequency_min_hz=source.frequency_min_hz,
        frequency_max_hz=source.frequency_max_hz,
        warnings=tuple(Notice(warning.code, warning.message) for warning in answer.warnings),
    )
    reading = reading_of(answer)
    return Restored(
        identification, reading, _placement(answer.geometry, reading.shape_names) if answer.geometry else None
    )


def placed(answer: contract.Answer, geometry: Sources, limits: Limits) -> contract.Answer:
    """On this geometry, in place of any that it had."""
    placement, notices = geometry.place(reading_of(answer), limits)
    if placement is None:
        return answer
    warnings = [warning for warning in answer.warnings if warning.code not in _OF_A_PLACEMENT]
    warnings += as_warnings(notices)
    return answer.model_copy(update={"geometry": geometry_data(placement), "warnings": warnings})


def with_notices_of_nodes(answer: contract.Answer) -> contract.Answer:
    """With what had to be assumed to number the nodes of a Universal File."""
    restored = restore(answer)
    notices = number_nodes(restored.reading, restored.placement).notices
    return answer.model_copy(update={"warnings": [*answer.warnings, *as_warnings(notices)]})


def reading_of(answer: contract.Answer) -> Reading:
    """With no samples, as an answer holds none."""
    source = answer.input
    in_kg = (mode.modal_mass_kg / mode.modal_mass for mode in answer.modes if mode.modal_mass_kg and mode.modal_mass)
    return Reading(
        ImpulseResponse(np.zeros((source.responses, source.references, 0)), source.sample_rate_hz),
        source.format,
        tuple(source.channel_names),
        tuple(source.reference_names),
        quantity=None if source.quantity == "unknown" else source.quantity,
        response_unit="" if source.response_unit == "unknown" else source.response_unit,
        force_unit="" if source.force_unit == "unknown" else source.force_unit,
        kg_per_mass_unit=next(in_kg, None),
    )


def complexes(parts: contract.ComplexVector | contract.ComplexMatrix) -> Complexes:
    return np.asarray(np.array(parts.real) + 1j * np.array(parts.imag))


def _mode(mode: contract.Mode) -> Mode:
    scaling = None
    if mode.modal_mass and mode.modal_stiffness and mode.mass_normalized_shape:
        scaling = Scaling(mode.modal_mass, mode.modal_stiffness, complexes(mode.mass_normalized_shape))
    return Mode(
        pole=complex(mode.pole.real, mode.pole.imag),
        residue=complexes(mode.residue),
        shape=complexes(mode.shape),
        mpc=mode.mpc,
        snr_db=mode.snr_db,
        flags=tuple(mode.flags),
        natural_frequency_std_hz=mode.natural_frequency_std_hz,
        damping_ratio_std=mode.damping_ratio_std,
        scaling=scaling,
        confidence=mode.confidence,
    )


def _placement(data: GeometryData, names: tuple[str, ...]) -> Placement:
    nodes, directions = np.array(data.shape_nodes), np.array(data.shape_directions)
    # An answer gives no axis for a rotation, so it comes from the channel's name.
    is_rotation = (nodes != NO_NODE) & ~directions.any(axis=1)
    for entry in np.flatnonzero(is_rotation):
        way = point_named(names[entry]).direction
        directions[entry, (abs(way) - 1) % _TRANSLATIONS] = np.sign(way)
    geometry = Geometry(
        tuple(data.node_names),
        np.array(data.nodes),
        np.tile(np.eye(3), (len(data.nodes), 1, 1)),
        np.array(data.lines, int).reshape(-1, 2),
        np.array(data.faces, int).reshape(-1, 4),
        data.metres_per_unit,
    )
    return Placement(geometry, nodes, directions, is_rotation.astype(int))


def _is_possible(mode: contract.Mode) -> bool:
    sizes = [mode.natural_frequency_hz, mode.pole.imag / tau, mode.modal_mass or 1.0, mode.modal_stiffness or 1.0]
    deviations = [mode.natural_frequency_std_hz or 0.0, mode.damping_ratio_std or 0.0]
    parts = [mode.pole.real, mode.shape.real, mode.shape.imag, mode.residue.real, mode.residue.imag, mode.modal_mass_kg]
    return (
        all(1 / LARGEST <= size <= LARGEST for size in sizes)
        and all(0 <= deviation <= LARGEST for deviation in deviations)
        and all(np.abs(np.array(part)).max() <= LARGEST for part in parts if part is not None)
        and abs(mode.damping_ratio) < 1
        and np.abs(complexes(mode.shape)).max() >= 1 / LARGEST
    )


def _is_sound(data: GeometryData, entries: int) -> bool:
    count = len(data.nodes)
    widths = ((data.nodes, 3), (data.shape_directions, 3), (data.lines, 2), (data.faces, 4))
    return (
        0 < count == len(set(data.node_names)) == len(data.node_names)
        and 1 / FURTHEST < (data.metres_per_unit or 1) < FURTHEST
        and len(data.shape_nodes) == len(data.shape_directions) == entries
        and all(len(row) == width for rows, width in widths for row in rows)
        and all(abs(value) < FURTHEST for row in (*data.nodes, *data.shape_directions) for value in row)
        and all(0 <= node < count for piece in (*data.lines, *data.faces) for node in piece)
        and all(NO_NODE <= node < count for node in data.shape_nodes)
    )


def _inconsistent(place: str, cause: str) -> InputError:
    return InputError("wrong_shape", f"`{place}` {cause}. {REMEDY}")
