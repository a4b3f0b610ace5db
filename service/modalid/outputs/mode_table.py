"""The modes as CSV, one row a mode."""

import csv
import io

from modalid.engine.result import Identification, Mode
from modalid.inputs.reading import Reading

VERDICT_COLUMN = "quality"
_ALWAYS = ("natural_frequency_hz", "damping_ratio", "damped_frequency_hz", "q_factor", "amplitude", "mpc", "snr_db")
_DEVIATIONS = ("natural_frequency_std_hz", "damping_ratio_std")
_AFTER_THE_SHAPE = ("confidence", "log_decrement", "decay_time_s")  # a released column never moves


def write_csv(identification: Identification, reading: Reading, verdict: str = "") -> bytes:
    """UTF-8. Every row carries the verdict and the codes of the warnings, as the table has no other place for them."""
    modes = identification.modes
    scaled = any(mode.scaling for mode in modes)
    header = ["mode", *_ALWAYS, *_DEVIATIONS, "pole_real", "pole_imag", "flags", "warnings"]
    header += ["modal_mass", "modal_stiffness"] if scaled else []
    # A name never starts a cell, so a spreadsheet cannot take it for a formula.
    header += [f"shape_{part}[{inert(name)}]" for name in reading.shape_names for part in ("real", "imag")]
    kg_per_mass_unit = reading.kg_per_mass_unit if scaled else None
    header += [*_AFTER_THE_SHAPE, *(["modal_mass_kg", "modal_stiffness_n_per_m"] if kg_per_mass_unit else [])]
    codes = " ".join(dict.fromkeys(notice.code for notice in (*reading.warnings, *identification.warnings)))
    output = io.StringIO()
    rows = ([*_row(index, mode, codes, scaled, kg_per_mass_unit), verdict] for index, mode in enumerate(modes))
    csv.writer(output).writerows([[*header, VERDICT_COLUMN], *rows])
    return output.getvalue().encode()


def _row(index: int, mode: Mode, codes: str, scaled: bool, kg_per_mass_unit: float | None) -> list[object]:
    return [
        index,
        *_numbers(mode, (*_ALWAYS, *_DEVIATIONS)),
        *_numbers(mode.pole, ("real", "imag")),
        " ".join(mode.flags),
        codes,
        *(_mass_and_stiffness(mode, 1.0) if scaled else ()),
        *(float(part) for entry in mode.shape for part in (entry.real, entry.imag)),
        *_numbers(mode, _AFTER_THE_SHAPE),
        *(_mass_and_stiffness(mode, kg_per_mass_unit) if kg_per_mass_unit else ()),
    ]


def _numbers(source: object, names: tuple[str, ...]) -> list[float | None]:
    return [None if (value := getattr(source, name)) is None else float(value) for name in names]


def _mass_and_stiffness(mode: Mode, factor: float) -> list[float | None]:
    if mode.scaling is None:
        return [None, None]
    return [float(factor * mode.scaling.modal_mass), float(factor * mode.scaling.modal_stiffness)]


def inert(name: str) -> str:
    """Without the characters at which some spreadsheet would start a new cell: it may split at `;` and not `,`."""
    return "".join("_" if character in ',;"|' or not character.isprintable() else character for character in name)
