"""Universal File datasets 58 and 58b: time records and FRFs, each with the nodes and directions that it joins."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.engine.settings import Quantity
from modalid.inputs import labels
from modalid.inputs.axis_units import Unit, frequency_unit, time_unit
from modalid.inputs.context import Context, damaged, listed, quoted
from modalid.inputs.header_rate import as_written, in_seconds
from modalid.inputs.points import DIRECTIONS, Point, placed, point_at
from modalid.inputs.readers.start_times import aligned
from modalid.inputs.readers.uff.datasets import NUMBER, UNITS, Dataset, datasets, function_values, unit_factors
from modalid.inputs.reading import Dof
from modalid.inputs.table import Column, Step, Table, pick, same_lines

_GENERAL, _TIME_RESPONSE, _TRANSMISSIBILITY, _FRF = 0, 1, 5, 4
_OTHER_FUNCTIONS = {
    2: "auto spectrum",
    3: "cross spectrum",
    _TRANSMISSIBILITY: "transmissibility",
    6: "coherence",
    7: "auto correlation",
    8: "cross correlation",
    9: "power spectral density",
    10: "energy spectral density",
    12: "spectrum",
    18: "mode indicator function",
    21: "partial coherence",
    24: "shock response spectrum",
    26: "multiple coherence",
}
_OTHER_DATASETS = {55: "mode shapes", 2414: "analysis results"} | dict.fromkeys((15, 82, 2411, 2412, 2420), "geometry")
_QUANTITIES: dict[int, Quantity] = {8: "displacement", 11: "velocity", 12: "acceleration"}
_FORCES = (9, 13)
_TIME_AXIS, _FREQUENCY_AXIS = 17, 18
_AXIS_UNITS = {19: "rpm", 20: "orders"}  # for the abscissa's other types, where its label is NONE
_EXPONENTIAL_WINDOWS = (b"4", b"6")  # as dataset 1858 numbers them
# Record 6: type, three more numbers, then name, node and direction for the response and for the reference.
_IDENTIFICATION = re.compile(r"\s*(\d+)\s+-?\d+\s+-?\d+\s+-?\d+" + r"\s(.*?)\s*(-?\d+)\s+(-?\d)(?=\s|$)" * 2 + r"\s*")
_DATA_FORM_WIDTH = 69  # record 7: three integers of 10 columns and three reals of 13
_SIX_DIGITS = 1e-5
_MOST_DATASETS = 100_000


@dataclass(frozen=True)
class _Axis:
    kind: int
    label: str
    unit: str

    @property
    def of_time(self) -> Unit:
        return time_unit(self.label, self.unit or _AXIS_UNITS.get(self.kind, ""))

    @property
    def of_frequency(self) -> Unit:
        return frequency_unit(self.label, self.unit or _AXIS_UNITS.get(self.kind, ""))


@dataclass(frozen=True)
class _Function:
    dataset: Dataset
    kind: int
    title: str
    response: tuple[str, Dof]
    reference: tuple[str, Dof]
    form: tuple[int, int, int]  # the ordinate's type, the count, and 1 for an even abscissa
    start: float
    step: Step | None
    axes: tuple[_Axis, ...]  # abscissa, numerator, denominator

    @property
    def is_complex(self) -> bool:
        return self.form[0] in (5, 6)

    @property
    def is_frf(self) -> bool:
        return self.is_complex and (
            self.kind == _FRF or (self.kind == _GENERAL and self.axes[0].kind == _FREQUENCY_AXIS)
        )

    @property
    def is_time(self) -> bool:
        axis = self.axes[0]
        over_time = axis.kind == _TIME_AXIS or axis.of_time.scale is not None
        return not self.is_complex and (self.kind == _TIME_RESPONSE or (self.kind in (_GENERAL, _FRF) and over_time))

    @property
    def description(self) -> str:
        if self.kind == _FRF and not self.is_frf:
            return "FRF stored as real values, with no phase"
        return "time record" if self.is_time else _OTHER_FUNCTIONS.get(self.kind, f"function of type {self.kind}")


def read_uff(content: bytes, context: Context) -> list[Table]:
    functions, others = [], set()
    for dataset in datasets(content):
        if dataset.ordinal > _MOST_DATASETS:
            raise damaged(f"The file has over {_MOST_DATASETS} datasets.")
        if dataset.number == 58:
            functions.append(_function(dataset))
        elif dataset.number == UNITS:
            _report_units(dataset, context)
        elif dataset.number == 1858:
            if b"".join(b"".join(dataset.header[1:2]).split()[1:2]) in _EXPONENTIAL_WINDOWS:
                context.report_window(None)
        else:
            others.add(_OTHER_DATASETS.get(dataset.number, ""))
    frfs = [function for function in functions if function.is_frf]
    wants_hits = context.options.force_channel is not None
    records = [function for function in functions if function.is_time]
    used = (records or frfs) if wants_hits else (frfs or records)
    rest = Counter(f.description for f in functions if not (f.is_frf if used is frfs else f.is_time))
    kinds = ", ".join(f"{count} × {kind}" for kind, count in rest.most_common(8))
    if not used:
        held = ", ".join(filter(None, (kinds, *sorted(others)))) or "no function (dataset 58)"
        raise InputError(
            "no_usable_function",
            f"The Universal File holds {held}. Modes are identified from time records or complex FRFs: export those.",
        )
    if rest:
        context.warn("functions_left_out", f"These functions were left out: {kinds}.")
    context.check_channels(len(used))
    return [_frf_table(used, context)] if used is frfs else _time_tables(used, context)


def _text(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _unless_none(text: str) -> str:
    return "" if text.strip().upper() == "NONE" else text.strip()


def _function(dataset: Dataset) -> _Function:
    lines = [_text(line) for line in dataset.header]
    try:
        kind, response, reference = _identification(lines[5])
        ordinate, count, spacing, start, step = _data_form(lines[6])
        form = int(ordinate), int(count), int(spacing)
        axes = tuple(_axis(line) for line in lines[7:10])
        first = float(start.lower().replace("d", "e").replace(",", "."))
    except ValueError:
        raise damaged(f"{dataset.place} has a header that cannot be read.") from None
    if form[0] not in (2, 4, 5, 6) or form[1] < 0 or form[2] not in (0, 1):
        raise damaged(f"{dataset.place} has none of the eight layouts of dataset 58.")
    return _Function(dataset, kind, _unless_none(lines[0]), response, reference, form, first, as_written(step), axes)


def _identification(line: str) -> tuple[int, tuple[str, Dof], tuple[str, Dof]]:
    """By the standard's columns, or by spaces where a writer has shifted them."""
    fields: Sequence[str] = [line[:5], line[31:41], line[41:51], line[51:55], line[56:66], line[66:76], line[76:80]]
    if not all(re.fullmatch(r" *-?\d+", fields[index]) for index in (0, 2, 3, 5, 6)):
        if (match := _IDENTIFICATION.fullmatch(" ".join(line.split())[:120])) is None:
            raise ValueError("record 6")
        fields = match.groups()
    response, reference = ((_unless_none(fields[at]), Dof(int(fields[at + 1]), int(fields[at + 2]))) for at in (1, 4))
    if max(abs(response[1].direction), abs(reference[1].direction)) >= len(DIRECTIONS):
        raise ValueError("direction")
    return int(fields[0]), response, reference


def _data_form(line: str) -> Sequence[str]:
    fields = [line[start:stop].strip() for start, stop in pairwise((0, 10, 20, 30, 43, 56))]
    in_columns = len(line.rstrip()) == _DATA_FORM_WIDTH and all(map(NUMBER.fullmatch, fields))
    return fields if in_columns else NUMBER.findall(line)[:5]


def _axis(line: str) -> _Axis:
    return _Axis(int((line.split() or ["0"])[0]), _unless_none(line[26:46]), _unless_none(line[47:]))


def _report_units(dataset: Dataset, context: Context) -> None:
    if any(abs(factor - 1) > 1e-6 for factor in unit_factors(dataset)):
        context.warn(
            "units_not_si",
            f"The file's units are {quoted(_text(dataset.header[0])[10:30].strip())}. Values were not converted, so "
            "residues and modal mass are in those units; frequencies and damping are not affected.",
        )


def _column(function: _Function, referenced: bool, context: Context) -> tuple[Reals | None, Column]:
    ordinate_type, count, even = function.form
    abscissa, parts = function_values(
        function.dataset, count, 1 + function.is_complex, ordinate_type in (4, 6), bool(even), context
    )
    values = parts[:, 0] + 1j * parts[:, 1] if function.is_complex else parts[:, 0]
    _, numerator, denominator = function.axes
    unit, quantity = (
        numerator.unit,
        _QUANTITIES.get(numerator.kind) or labels.quantity_of(numerator.label, numerator.unit),
    )
    column = Column(values, 0, numerator.label or function.title, unit, "response", None, quantity)
    if function.is_frf:
        if numerator.kind in _FORCES and denominator.kind in _QUANTITIES:
            context.warn(
                "frf_inverted", "The FRFs are force over motion, whose peaks are no modes; they were inverted."
            )
            numerator, denominator = denominator, numerator
            column = replace(
                column, values=1 / values, quantity=_QUANTITIES[numerator.kind], stated_unit=numerator.unit
            )
        if numerator.unit and denominator.unit:
            under = f"({denominator.unit})" if "/" in denominator.unit else denominator.unit
            column = replace(column, stated_unit=f"({numerator.unit})/{under}")
    elif numerator.kind in _FORCES or (not quantity and labels.names_force(numerator.label, unit)):
        column = replace(column, role="force")
    elif not quantity:
        column = replace(column, role="signal")
    reference = point_at(*function.reference) if referenced else Point()
    return abscissa, placed(column, point_at(*function.response), reference, context)


def _numbered(columns: Sequence[Column]) -> list[Column]:
    """By response, however many references each has."""
    alone = len({column.reference for column in columns}) == 1
    numbers: dict[str, int] = {}
    return [
        replace(column, index=at if alone else numbers.setdefault(column.name, len(numbers)))
        for at, column in enumerate(columns)
    ]


def _frf_table(functions: Sequence[_Function], context: Context) -> Table:
    axes, columns = [], []
    units = [function.axes[0].of_frequency for function in functions]
    scales = [unit.scale or 1 for unit in units]
    unit = next((unit for unit in units if unit.is_unknown), units[0]).text or "Hz"  # the standard's unit
    for function, scale in zip(functions, scales, strict=True):
        abscissa, column = _column(function, True, context)
        if abscissa is None:
            abscissa = function.start + (function.step.size if function.step else 0) * np.arange(len(column.values))
        axes.append(abscissa * np.float64(scale / scales[0]))
        columns.append(column)
    columns = _numbered(columns)
    chosen = set(pick(columns, context.options.channels) or columns)
    kept = [(axis, column) for axis, column in zip(axes, columns, strict=True) if column in chosen]
    lines = min((axis for axis, _ in kept), key=len)
    if len(lines) < 2:
        raise InputError("no_data", "An FRF in the file has fewer than two lines. Export the file again.")
    if unlike := [column.title for axis, column in kept if not same_lines(lines, axis[: len(lines)])]:
        raise InputError(
            "mixed_axes", f"The FRFs of {listed(unlike)} have other lines than the rest. Choose some with `channels`."
        )
    if any(len(axis) > len(lines) for axis, _ in kept):
        context.warn("record_cut", f"The FRFs differ in length, and all were cut to the shortest, {len(lines)} lines.")
    # Each response lists its references in one order, so that choosing channels does not reorder them.
    order = {reference: at for at, reference in enumerate(dict.fromkeys(column.reference for column in columns))}
    columns.sort(key=lambda column: (column.index, order[column.reference]))
    cut = [replace(column, values=column.values[: len(lines)]) for column in columns]
    return Table([*cut, Column(lines, len(cut), "frequency", unit, "frequency")], lambda row: f"line {row} of the FRFs")


def _is_grid(functions: Sequence[_Function]) -> bool:
    """Whether they are impulse responses, one for each response and reference. Plain records fill in any reference."""
    pairs = {(function.response, function.reference) for function in functions}
    responses, references = map(set, zip(*pairs, strict=True))
    measured = all(f.reference[1].node > 0 and f.axes[1].kind not in _FORCES for f in functions)
    unforced = not any(labels.names_force(f.axes[1].label, f.axes[1].unit) for f in functions)
    return measured and unforced and len(functions) == len(pairs) == len(responses) * len(references)


def _time_tables(functions: Sequence[_Function], context: Context) -> list[Table]:
    """One table a hit: where there are several forces, each comes with the responses beside it."""
    referenced = _is_grid(functions)
    read = [(function, *_column(function, referenced, context)) for function in functions]
    forces = [at for at, (_, _, column) in enumerate(read) if column.role == "force"]
    size = len(read) // len(forces) if forces else 0
    regular = size > 1 and len(read) % size == 0 and forces == list(range(forces[0], len(read), size))
    tables = []
    for start in range(0, len(read), size if regular else len(read)):
        tables.append(_time_table(read[start : start + size] if regular else read, context))
    return tables


def _time_table(hit: Sequence[tuple[_Function, Reals | None, Column]], context: Context) -> Table:
    columns: list[Column] = []
    numbered = _numbered([column for _, _, column in hit])
    for index, ((function, abscissa, _), column) in enumerate(zip(hit, numbered, strict=True)):
        unit = function.axes[0].of_time
        if abscissa is not None:
            columns.append(Column(abscissa, len(hit) + index, "time", unit.text or "s", "time"))
        columns.append(replace(column, step=in_seconds(function.step, unit, context) if abscissa is None else None))
    steps = {column.step and column.step.size for column in columns}
    if len(steps) > 1 or not (step := steps.pop()):
        return Table(columns)
    starts = [function.start * (function.axes[0].of_time.scale or 1) for function, _, _ in hit]
    return Table(aligned(columns, starts, step, _SIX_DIGITS * max(map(abs, starts)), context))
