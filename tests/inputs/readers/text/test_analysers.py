"""Headers that state the axis, the function, the unit, the points and the window."""

import numpy as np
import pytest

from inputs.exports import as_pulse, as_testlab
from inputs.specimens import FRF, LINES, NOISY, RATE, TIME, assert_decay, assert_frf, codes, read, refusal, table
from modalid.contract.options import UploadOptions
from modalid.inputs.files import read_files
from modalid.inputs.reading import Dof, Upload
from modalid.limits import Limits

ROUGH = FRF * (1 + np.random.default_rng(0).normal(0, 0.01, FRF.shape))


def test_a_roving_hammer_in_testlab_files():
    reading = read(as_testlab(ROUGH[0]), as_testlab(ROUGH[1], Reference_DOF_id="Beam:7:+Z"))
    np.testing.assert_allclose(reading.measurement.values[0], [ROUGH[0], -ROUGH[1]], rtol=1e-8)
    np.testing.assert_allclose(reading.measurement.frequency_hz, LINES)
    assert (reading.channel_names, reading.reference_dofs) == (("Beam 3:+Z",), (Dof(2, 3), Dof(7, 3)))
    assert (reading.response_unit, reading.force_unit, reading.quantity) == ("g", "N", "acceleration")
    assert codes(reading) == {"direction_flipped"}


def test_testlab_functions_side_by_side():
    blocks = (
        as_testlab(ROUGH[0]),
        as_testlab(ROUGH[1], DOF_id="Beam:4:-Z"),
        as_testlab(FRF[0], Function_class="Crosspower"),
    )
    reading = read("".join("\t".join(row) + "\n" for row in zip(*map(str.splitlines, blocks), strict=True)))
    assert_frf(reading, ROUGH)
    assert (reading.channel_names, codes(reading)) == (("Beam 3:+Z", "Beam 4:+Z"), {"functions_left_out"})


def test_a_stated_window_comes_with_its_time_constant():
    content = as_testlab(ROUGH[0], Window_exponent=f"{100 / np.e**2:.4f} %")  # twice its time constant in 3.2 s
    [warning] = read(content).warnings
    assert (warning.code, "`window_time_constant_s` as 1.6." in warning.message) == ("window_stated", True)
    assert not read_files([Upload(content.encode())], UploadOptions(window_time_constant_s=1.6), Limits()).warnings


def test_pulse_with_its_index_column_and_its_notes():
    reading = read(as_pulse(LINES, ROUGH[0].real, ROUGH[0].imag))
    assert_frf(reading, ROUGH[0])
    assert (reading.channel_names, reading.reference_names, reading.warnings) == (("tip",), ("hammer",), ())
    assert (reading.response_unit, reading.force_unit) == ("m/s²", "N")
    assert_decay(read(as_pulse(TIME, NOISY[0], unit="s", function="Time")), NOISY[0])


@pytest.mark.parametrize(
    ("function", "code"),
    [
        ("Autospectrum", "no_usable_function"),
        ("Coherence", "no_usable_function"),
        ("Frequency Response", "phase_missing"),
    ],
)
def test_a_function_without_phase_is_never_read_as_time(function, code):
    content = as_pulse(LINES, np.abs(ROUGH[0]), function=function)
    assert {refusal(content).code, refusal(content, sample_rate_hz=RATE).code} == {code}


def test_a_header_that_is_a_table_above_a_single_column():
    header = f"Meta data\nChannel, Start Time, Sample Interval, Sample Count\nai0, -3.2, {1 / RATE}, 600\n\nData\nai0"
    assert_decay(read(table(NOISY[0], header=header)), NOISY[0])


def test_names_outlast_a_stated_axis():
    reading = read(table(1e3 * TIME, *NOISY, header="Horizontal Units,ms\nVertical Units,V\nTIME,CH1,CH2"))
    assert_decay(reading, NOISY)
    assert (reading.channel_names, reading.response_unit) == (("CH1", "CH2"), "V")


@pytest.mark.parametrize(
    ("options", "scale", "parts"),
    [
        ("# MHz S RI R 50", 1e6, (ROUGH[0].real, ROUGH[0].imag)),
        ("# hz s db r 75", 1, (20 * np.log10(np.abs(ROUGH[0])), np.angle(ROUGH[0], deg=True))),
        ("# S R 50", 1e9, (np.abs(ROUGH[0]), np.angle(ROUGH[0], deg=True))),
    ],
)
def test_touchstones_option_line(options, scale, parts):
    reading = read(table(LINES, *parts, header=f"! a resonator\n{options} ! defaults", delimiter=" "))
    assert_frf(reading, ROUGH[0], LINES * scale)
    assert (reading.channel_names, reading.warnings) == (("S11",), ())


def test_touchstone_of_several_ports():
    def pairs(line, gains):
        return " ".join(f"{gain * ROUGH[0, line].real} {gain * ROUGH[0, line].imag}" for gain in gains)

    two = "".join(f"{f} {pairs(n, (11, 21, 12, 22))}\n" for n, f in enumerate(LINES))
    assert_frf(read(f"# Hz S RI R 50\n{two}1 0.7 0.6 69 0.4\n", channels="S21"), 21 * ROUGH[0])
    version_2 = f"[Version] 2.0\n# Hz S RI R 50\n[Two-Port Data Order] 12_21\n[Network Data]\n{two}[End]\n"
    assert_frf(read(version_2, channels="S12"), 21 * ROUGH[0])
    rows = ((11, 12, 13), (21, 22, 23), (31, 32, 33))
    three = "".join(f"{f} " + "".join(f"{pairs(n, row)}\n" for row in rows) for n, f in enumerate(LINES))
    assert_frf(read(f"# Hz S RI R 50\n{three}", channels="S23"), 23 * ROUGH[0])


def test_frequencies_that_only_the_header_gives():
    rows = table(ROUGH[0].real, ROUGH[0].imag, header="X unit,Hz\nData type,Complex")
    assert_frf(read(f"X axis delta,{LINES[1]}\n{rows}"), ROUGH[0])
    assert refusal(rows, sample_rate_hz=RATE).code == "frequency_missing"
