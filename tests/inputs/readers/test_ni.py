"""TDMS and LabVIEW measurement files."""

import numpy as np
import pytest

from inputs.specimens import (
    DECAY,
    FRF,
    LINES,
    LVM_HEADER,
    NOISY,
    RATE,
    TIME,
    assert_decay,
    assert_frf,
    codes,
    hammer_hit,
    lvm_segment,
    read,
    refusal,
    tdms,
)

WAVEFORM = {"wf_increment": 1 / RATE, "unit_string": "g"}
CHANNELS = [("Run", "tip", DECAY[0], WAVEFORM), ("Run", "root", DECAY[1], WAVEFORM)]
NAMED = {"tip": DECAY[0], "root": DECAY[1]}


@pytest.mark.parametrize("segments", [1, 4])
def test_tdms(segments):
    reading = read(tdms(*CHANNELS, segments=segments))
    assert_decay(reading)
    assert (reading.channel_names, reading.quantity, reading.warnings) == (("tip", "root"), "acceleration", ())


@pytest.mark.parametrize("time", [TIME, np.datetime64("2024-03-05", "us") + np.round(TIME * 1e6).astype("m8[us]")])
def test_tdms_with_a_time_channel(time):
    assert_decay(read(tdms(("Run", "Time", time, {}), ("Run", "tip", DECAY[0], {}))), DECAY[0], rate_tolerance=1e-6)


def test_labviews_default_step_is_no_rate():
    assert refusal(tdms(("Run", "tip", DECAY[0], {"wf_increment": 1.0}))).code == "sample_rate_missing"
    assert refusal(LVM_HEADER + lvm_segment(NAMED, "No", rate=1)).code == "sample_rate_missing"
    assert refusal(LVM_HEADER + lvm_segment(NAMED, "One", rate=1)).code == "sample_rate_missing"


def test_tdms_of_mixed_rates():
    content = tdms(*CHANNELS, ("Slow", "heat", DECAY[0, :60], {"wf_increment": 10 / RATE}))
    assert refusal(content).code == "mixed_rates"
    assert_decay(read(content, channels="tip,root"))
    assert_decay(read(content, variable="run"))


def test_tdms_groups_of_the_same_channels_are_repeated_hits():
    force, response = hammer_hit()
    pair = (("Force", force), ("tip", response[0]))
    channels = [(f"Hit {n}", name, n * values, {"wf_increment": 1 / RATE}) for n in (1, 2) for name, values in pair]
    np.testing.assert_array_equal([hit.force for hit in read(tdms(*channels)).measurement.hits], [force, 2 * force])
    assert read(tdms(*channels), force_channel="none").channel_names[1::2] == ("Hit 1: tip", "Hit 2: tip")


def test_tdms_spectra():
    axis = {"wf_increment": LINES[1], "wf_xname": "Frequency", "wf_xunit_string": "Hz"}
    assert_frf(read(tdms(("FRF", "Real", FRF[0].real, axis), ("FRF", "Imaginary", FRF[0].imag, axis))), FRF[0])


def test_tdms_scales_are_applied_or_refused():
    scale = WAVEFORM | {
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Linear_Slope": 2.0,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }
    assert_decay(read(tdms(("Run", "a", DECAY[0], scale | {"NI_Scale[0]_Scale_Type": "Linear"}))), 2 * DECAY[0])
    assert refusal(tdms(("Run", "a", DECAY[0], scale | {"NI_Scale[0]_Scale_Type": "Odd"}))).code == "scaling_unknown"


def test_truncated_tdms_is_announced_and_not_logged(capfd):
    reading = read(tdms(*CHANNELS, segments=4)[:-400])
    assert_decay(reading, DECAY[:, :550])
    assert "file_truncated" in codes(reading)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("x_columns", ["One", "Multi"])
@pytest.mark.parametrize("swap", [("\t", "\t"), (".", ","), ("\t", ","), ("\n", "\r\n")])
def test_lvm_takes_its_step_from_the_time_column(x_columns, swap):
    reading = read((LVM_HEADER + lvm_segment(NAMED, x_columns)).replace(*swap))
    assert_decay(reading)
    assert (reading.format, reading.channel_units, reading.warnings) == ("lvm", ("g", "g"), ())


def test_a_rounded_step_is_announced():
    reading = read(LVM_HEADER + lvm_segment(NAMED, "No"))
    assert_decay(reading, rate_tolerance=1e-3)
    assert codes(reading) == {"sample_rate_rounded"}
    assert codes(read(LVM_HEADER + lvm_segment(NAMED, "No", rate=1024))) == {"sample_rate_rounded"}
    assert read(LVM_HEADER + lvm_segment(NAMED, "No", rate=4000)).warnings == ()


@pytest.mark.parametrize("x_columns", ["One", "No"])
@pytest.mark.parametrize("continued", [{"start": 0.3}, {"clock": "10:00:00.3"}])
def test_segments_that_continue_are_one_record(x_columns, continued):
    first = lvm_segment({"tip": DECAY[0, :300]}, x_columns, rate=1000)
    second = lvm_segment({"tip": DECAY[0, 300:]}, x_columns, rate=1000, **continued)
    reading = read(LVM_HEADER + first + second)
    assert_decay(reading, DECAY[0], rate=1000)
    assert reading.warnings == ()


def test_segments_that_start_anew_are_repeated_hits():
    force, response = hammer_hit()
    segments = (lvm_segment({"Hammer": force, "tip": response[0]}, clock=f"10:0{n}:00", unit="V") for n in range(3))
    reading = read(LVM_HEADER + "".join(segments))
    assert len(reading.measurement.hits) == 3
    assert "segments_separate" in codes(reading)


def test_lvm_comments_and_truncation():
    lines = (LVM_HEADER + lvm_segment(NAMED)).splitlines()
    lines[20] += "\tsensor 2, loose"
    assert_decay(read("\n".join(lines)))
    assert codes(read("\n".join(lines[:-50]))) == {"file_truncated"}


@pytest.mark.parametrize("x_columns", ["One", "No"])
def test_lvm_spectra(x_columns):
    parts = {"Real": FRF[0].real * 1e9, "Imag": FRF[0].imag * 1e9}
    assert_frf(read(LVM_HEADER + lvm_segment(parts, x_columns, rate=1 / LINES[1], dimension="Frequency")), FRF[0] * 1e9)


def waveform(name, values, start=0, group="Run", unit="g"):
    stamp = np.datetime64("2024-03-05T10:00") + np.timedelta64(round(1e6 * start / RATE), "us")
    return group, name, values, {"wf_increment": 1 / RATE, "wf_start_time": stamp, "unit_string": unit}


def test_a_shakers_force_is_known_by_its_unit():
    chirp = np.sin(900 * TIME**2)
    reading = read(tdms(waveform("ai0", chirp, unit="N"), waveform("ai1", NOISY[0])))
    np.testing.assert_array_equal(reading.measurement.hits[0].force, chirp)
    assert (reading.response_unit, reading.force_unit) == ("g", "N")


def test_start_times_align_the_channels():
    reading = read(tdms(waveform("a", NOISY[0, :550]), waveform("b", NOISY[1, 20:], start=20)))
    assert_decay(reading, NOISY[:, 20:550])
    assert codes(reading) == {"start_times_differ"}
    assert_decay(read(tdms(waveform("a", NOISY[0]), waveform("b", NOISY[1], start=9000))), NOISY)


@pytest.mark.parametrize("names", ["a", "ab"])
def test_groups_that_continue_one_another_are_one_record(names):
    def groups(pause):
        return tdms(
            *(
                waveform(name, values[first : first + 200], first * pause, f"Untitled {first}")
                for first in (0, 200, 400)
                for name, values in zip(names, NOISY, strict=False)
            )
        )

    assert_decay(read(groups(1)), NOISY[: len(names)])
    assert read(groups(5)).measurement.samples.shape == (3 * len(names), 1, 200)


def test_a_special_block_among_the_rows():
    lines = (LVM_HEADER + lvm_segment({"a": NOISY[0], "b": NOISY[1]})).splitlines(keepends=True)
    lines.insert(200, "***Start_Special***\t\nPacket_Notes\nChannels\t7\n***End_Special***\t\n")
    reading = read("".join(lines))
    assert_decay(reading, NOISY)
    assert not reading.warnings


def test_an_empty_channel_is_left_out():
    content = LVM_HEADER + lvm_segment({"a": NOISY[0], "spare": [""] * 600, "b": NOISY[1]})
    reading = read(content.replace("0.000781\t0.000781\t0.000781", "0.000781\t1.000000\t0.000781"))
    assert_decay(reading, NOISY)
    assert codes(reading) == {"columns_left_out"}
