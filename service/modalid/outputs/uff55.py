"""The modes as Universal File dataset 55: one dataset a mode, with its complex eigenvalue and shape."""

from collections.abc import Mapping, Sequence

import numpy as np

from modalid.engine.arrays import Complexes
from modalid.engine.result import Identification, Mode
from modalid.inputs.geometry.placement import Placement
from modalid.inputs.reading import Reading
from modalid.outputs.uff_geometry import dataset, geometry_datasets, integers
from modalid.outputs.uff_nodes import number_nodes

_STRUCTURAL, _COMPLEX_EIGENVALUE, _DISPLACEMENT, _COMPLEX = 1, 3, 8, 5
_TRANSLATIONS, _TRANSLATIONS_AND_ROTATIONS = 2, 3
_SYSTEMS = {1.0: (1, "SI: Meter (newton)"), 100.0: (6, "cm (centi newton)"), 1000.0: (5, "mm (milli newton)")}
_USER_DEFINED, _RELATIVE_TEMPERATURE = 9, 2
_LINE_WIDTH = 80


def write_uff55(identification: Identification, reading: Reading, placement: Placement | None = None) -> bytes:
    """Any units and geometry come first."""
    modes = identification.modes
    nodes = number_nodes(reading, placement)
    motions = nodes.motions(np.array([mode.shape for mode in modes]).reshape(len(modes), len(nodes.labels)))
    codes = " ".join(dict.fromkeys(notice.code for notice in (*reading.warnings, *identification.warnings)))
    # A file needs one dataset to be a Universal File, so an answer with no modes is a header that says so.
    lines = [] if modes else dataset(151, ["Modalid", "No modes were found", "Modalid", *["NONE"] * 4])
    metres_per_unit = placement.geometry.metres_per_unit if placement else None
    if metres_per_unit or reading.kg_per_mass_unit:
        lines += _units(1 / (metres_per_unit or 1))
    if placement:
        lines += geometry_datasets(placement.geometry, nodes.geometry_labels)
    for index, mode in enumerate(modes):
        motion = {label: values[index] for label, values in motions.items()}
        lines += dataset(55, _records(mode, index + 1, motion, identification.method, codes, reading.kg_per_mass_unit))
    return "".join(f"{line[:_LINE_WIDTH]}\n" for line in lines).encode("ascii")


def _units(per_metre: float) -> list[str]:
    """Dataset 164. Force goes with length, so that mass is in kg whatever the geometry's unit."""
    code, name = _SYSTEMS.get(round(per_metre, 6), (_USER_DEFINED, "USER_DEFINED"))
    factors = "".join(f"{factor:25.17E}" for factor in (per_metre, per_metre, 1))
    lines = [f"{code:10}{name:20}{_RELATIVE_TEMPERATURE:10}", factors, f"{273.15:25.17E}"]
    return dataset(164, [lines[0], *(line.replace("E", "D") for line in lines[1:])])


def _records(
    mode: Mode, number: int, nodes: Mapping[int, Complexes], method: str, codes: str, kg_per_mass_unit: float | None
) -> list[str]:
    width = len(next(iter(nodes.values())))
    # A receptance has the residue shape·shapeᵀ / A, and B = −pole·A. Zero says that they are not known.
    modal_a = 2j * mode.pole.imag * mode.scaling.modal_mass * (kg_per_mass_unit or 1) if mode.scaling else 0j
    characteristic = _TRANSLATIONS if width == 3 else _TRANSLATIONS_AND_ROTATIONS
    return [
        f"Mode {number}, {mode.natural_frequency_hz:.7g} Hz, damping ratio {mode.damping_ratio:.5g}",
        f"Modalid, method {method}",
        f"Flags: {' '.join(mode.flags)}" if mode.flags else "NONE",
        f"Warnings: {codes}" if codes else "NONE",
        "Modal A and B are in the units of the data" if mode.scaling and not kg_per_mass_unit else "NONE",
        integers(_STRUCTURAL, _COMPLEX_EIGENVALUE, characteristic, _DISPLACEMENT, _COMPLEX, width),
        integers(2, 6, 1, number),  # two integers and six reals follow; load case 1
        *_complexes([mode.pole, modal_a, -mode.pole * modal_a]),
        *(line for node, values in nodes.items() for line in (integers(node), *_complexes(values.tolist()))),
    ]


def _complexes(values: Sequence[complex]) -> list[str]:
    fields = [f"{part + 0.0:13.5E}" for value in values for part in (value.real, value.imag)]
    return ["".join(fields[start : start + 6]) for start in range(0, len(fields), 6)]
