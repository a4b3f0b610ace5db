import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modalid
from inputs.specimens import FRF, LINES, NOISY, TIME, assert_frf, codes, read, table, uff58
from modalid.contract.options import Options
from modalid.inputs.naming import as_stated

ONE = FRF[0]
MOTIONS = {"g": (2, 9.80665), "m/s^2": (2, 1), "mm/s": (1, 1e-3), "in/s": (1, 0.0254), "µm": (0, 1e-6), "m": (0, 1)}
FORCES = {"N": 1, "kN": 1e3, "lbf": 4.448222}


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(list(MOTIONS)), st.sampled_from(list(FORCES)), st.booleans())
def test_a_modal_mass_of_two_kilograms_in_any_units(tmp_path_factory, motion, force, inverted):
    s, omega = 2j * np.pi * LINES[1:], 2 * np.pi * 90
    power, metres = MOTIONS[motion]
    frf = s**power / (2 * (s * s + 0.04 * omega * s + omega**2)) * FORCES[force] / metres
    frf = frf * (1 + np.random.default_rng(0).normal(0, 1e-3, len(s)))
    unit, values = (f"{force}/({motion})", 1 / frf) if inverted else (f"({motion})/{force}", frf)
    path = tmp_path_factory.mktemp("units") / "frf.csv"
    path.write_text(table(LINES[1:], values.real, values.imag, header=f"f (Hz),Re [{unit}],Im [{unit}]"), "utf-8")
    answer = modalid.identify(path, drive_point=(0, 0))
    assert (answer.input.response_unit, answer.input.force_unit) == (motion, force)
    assert [mode.modal_mass_kg for mode in answer.modes] == pytest.approx([2], rel=0.01)


@pytest.mark.parametrize("heading", ["{} (N/m)", "Dynamic stiffness {}"])
def test_force_over_motion_is_inverted(heading):
    header = ",".join(["f (Hz)", heading.format("real"), heading.format("imag")])
    reading = read(table(LINES, (1 / ONE).real, (1 / ONE).imag, header=header))
    assert_frf(reading, ONE)
    assert (reading.quantity, codes(reading)) == ("displacement", {"frf_inverted"})


def test_a_universal_file_that_shows_force_over_motion_only_in_its_unit():
    assert_frf(read(uff58(1 / ONE, ordinate=0, per=0, unit="N/m")), ONE)


def test_volts_give_no_kilograms():
    reading = read(table(LINES, ONE.real, ONE.imag, header="f (Hz),Re (V/N),Im (V/N)"))
    assert (reading.response_unit, reading.force_unit) == ("V", "N")
    assert as_stated(reading, Options()).kg_per_mass_unit is None


@pytest.mark.parametrize(
    ("unit", "hertz"), [("khz", 1e3), ("mhz", 1e6), ("ghz", 1e9), ("rad_s", 0.5 / np.pi), ("cpm", 1 / 60)]
)
def test_the_option_for_the_unit_of_frequency(unit, hertz):
    rows = table(LINES / hertz, ONE.real, ONE.imag)
    assert codes(read("f,re,im\n" + rows)) == {"frequency_unit_assumed"}
    for heading, expected in (("f", set()), ("f (Hz)", {"option_overridden"})):
        reading = read(f"{heading},re,im\n{rows}", frequency_unit=unit)
        assert_frf(reading, ONE)
        assert codes(reading) == expected


def test_a_load_cells_kilograms_are_no_ratio():
    reading = read(table(TIME, NOISY[0], header="t (s),load (kg)"))
    assert (reading.response_unit, reading.force_unit) == ("kg", "")
