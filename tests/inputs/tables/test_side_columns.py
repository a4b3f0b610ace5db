"""Columns beside the record: left out where name and values agree, and never where an option points at them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from inputs.specimens import DECAY, NOISY, POLES, RATE, TIME, assert_decay, codes, decay, hammer_hit, read, table
from modalid import pipeline
from modalid.inputs.reading import Upload
from modalid.limits import Limits

RANDOM = np.random.default_rng(1)
SLOPE = np.gradient(NOISY[0], TIME)
TRUE_TO_NAME = {
    "trigger": 5.0 * (TIME < 0.05) + RANDOM.normal(0, 0.02, 600),
    "marker": np.select([TIME < 0.1, TIME < 0.3], [1, 3], 0),
    "sync": RANDOM.normal(0, 0.02, 600),
    "envelope": np.abs(signal.hilbert(NOISY[0])),
    "energy (J)": np.convolve(NOISY[0] ** 2, np.hanning(41), "same"),
    "fit": DECAY[0],
    "derivative": signal.savgol_filter(NOISY[0], 7, 4, deriv=1),
    "RSSI (dBm)": np.round(RANDOM.normal(-60, 2, 600)),
    "Battery (V)": np.round(3.7 - 0.1 * TIME + RANDOM.normal(0, 0.004, 600), 2),
    "Temp (°C)": 21 + np.sqrt(TIME) + RANDOM.normal(0, 0.01, 600),
}


def with_options(*contents, **options):
    return pipeline.from_files([Upload(each.encode()) for each in contents], options, Limits()).reading


@pytest.mark.parametrize("name", TRUE_TO_NAME)
def test_a_column_that_is_what_its_name_says_is_left_out(name):
    reading = read(table(TIME, NOISY[0], TRUE_TO_NAME[name], header=f"t (s),x,{name}"))
    assert_decay(reading, NOISY[0])
    assert codes(reading) == {"columns_left_out"}


@settings(max_examples=60, database=None)
@given(
    name=st.sampled_from(list(TRUE_TO_NAME)),
    weights=st.tuples(st.floats(0.2, 2), st.floats(-2, 2)),
    offset=st.sampled_from([0, 9.81, -512]),
    seed=st.integers(0, 99),
)
def test_a_sensor_is_kept_whatever_its_name(name, weights, offset, seed):
    sensor = offset + weights @ np.exp(np.outer(POLES, TIME)).imag + np.random.default_rng(seed).normal(0, 1e-3, 600)
    assert_decay(read(table(TIME, NOISY[0], sensor, header=f"t (s),x,{name}")), [NOISY[0], sensor])


def test_a_hammer_that_is_called_the_trigger_is_the_force():
    force, responses = hammer_hit()
    [hit] = read(table(TIME, responses[0], force, header="t (s),x,trigger")).measurement.hits
    np.testing.assert_allclose(hit.force, force, atol=1e-8)


@pytest.mark.parametrize("option", [{"drive_point": "1,0"}, {"curve_channels": "1"}, {"channel_names": "a,b"}])
@pytest.mark.parametrize(
    ("header", "second"), [("x,v", SLOPE), ("Trial 1,Trial 2", NOISY[1]), ("x,envelope", TRUE_TO_NAME["envelope"])]
)
def test_a_column_that_an_option_points_at_is_a_response(header, second, option):
    content = table(TIME, NOISY[0], second, header=f"t (s),{header}")
    assert len(read(content).channel_names) == 1
    reading = with_options(content, **option)
    assert_decay(reading, [NOISY[0], second], atol=1e-5)
    assert not codes(reading) & {"columns_left_out", "segments_separate"}


def test_indices_count_across_files_and_a_resultant_stays_out():
    content = table(TIME, *NOISY, np.hypot(*NOISY), SLOPE, header="t (s),x,y,length,v")
    assert len(with_options(content, content, drive_point="3,0").channel_names) == 4
    assert with_options(content, drive_point="2,0").channel_names == ("x", "y", "v")
    assert with_options(content, drive_point="3,0").channel_names == ("x", "y", "length", "v")


@pytest.mark.parametrize("names", ["CH1 Min (V),CH1 Max (V)", "min_a,max_a", "A (minimum),A (maximum)"])
def test_the_middle_of_a_peak_detectors_pair_is_read(names):
    fine = decay((np.arange(6000) - 4.5) / (10 * RATE))[0].reshape(600, 10)
    reading = read(table(TIME, fine.min(axis=1), fine.max(axis=1), header=f"t (s),{names}"))
    assert_decay(reading, DECAY[0], atol=0.06)
    assert codes(reading) == {"layout_assumed"}


@pytest.mark.parametrize("offset", [0, 10])
def test_two_sensors_called_low_and_high_are_two(offset):
    sensors = [NOISY[0], NOISY[1] + offset]
    assert_decay(read(table(TIME, *sensors, header="t (s),low,high")), sensors)


def shaken(force):
    return np.array([np.convolve(force, channel)[: len(force)] for channel in DECAY])


@settings(max_examples=10, database=None)
@given(seed=st.integers(0, 99), share=st.sampled_from([0.3, 1]))
def test_an_unnamed_shaker_force_is_pointed_out(seed, share):
    random, time = np.random.default_rng(seed), np.arange(16384) / RATE
    force = random.normal(size=len(time)) * (time <= share * time[-1])
    responses = shaken(force) + random.normal(0, 0.01, (2, len(time)))
    [warning] = read(table(time, responses[0], force, header="t (s),CH1,CH2")).warnings
    assert (warning.code, "'CH2'" in warning.message) == ("force_suspected", True)
    assert not read(table(time, *responses, random.normal(size=len(time)), header="t (s),CH1,CH2,CH3")).warnings
