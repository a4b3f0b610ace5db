"""Clocks that are coarse, uneven or broken."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from inputs.specimens import NOISY, RATE, TIME, assert_decay, codes, decay, npy, read, refusal, table


def noisy(time, seed=0):
    return decay(time)[0] + np.random.default_rng(seed).normal(0, 1e-3, len(time))


def assert_follows(reading, truth, atol):
    samples = reading.measurement.samples[0, 0]
    np.testing.assert_allclose(samples, truth(np.arange(len(samples)) / reading.measurement.sample_rate_hz), atol=atol)


@pytest.mark.parametrize("method", ["RK23", "RK45"])
def test_a_solvers_own_steps(method):
    poles = np.array([-0.3 + 12j, -3 + 90j])
    run = solve_ivp(lambda _, y: poles * y, (0, 20), np.ones(2, complex), method, rtol=1e-6, atol=1e-7)
    reading = read(table(run.t, run.y.sum(axis=0).real, header="Time (s),x"))
    assert_follows(reading, lambda time: np.exp(np.outer(time, poles)).sum(axis=1).real, 1e-3)
    assert codes(reading) == {"resampled"}


def test_a_rate_that_drops_along_the_record():
    time = np.r_[np.arange(1000) / 20_000, 0.05 + np.arange(600) / 1500]
    assert_follows(read(table(time, noisy(time), header="t (s),a")), lambda grid: decay(grid)[0], 0.01)


@settings(max_examples=10, database=None)
@given(length=st.integers(10, 40), seed=st.integers(0, 99), stamped=st.booleans())
def test_runs_of_lost_rows_are_bridged(length, seed, stamped):
    time = np.arange(6000) / 10_000
    values = noisy(time, seed)
    lost = (np.arange(300, 5900, 300) + np.random.default_rng(seed).integers(-20, 20, 19))[:, None] + np.arange(length)
    holed = np.where(np.isin(np.arange(6000), lost), np.nan, values)
    rows = np.isfinite(holed) if stamped else slice(None)
    reading = read(table(time[rows], holed[rows], header="t (s),a"))
    assert_decay(reading, values, atol=0.02, rate=10_000)
    assert codes(reading) == {"values_filled"}


def test_a_logger_that_pauses_after_each_block():
    time = np.cumsum(np.r_[0, np.where(np.arange(2999) % 21 == 9, 2.85, 1)]) / 4000
    assert_follows(read(table(time, noisy(time), header="t (s),a")), lambda grid: decay(grid)[0], 0.02)


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("direction", [1, -1])
def test_unnamed_stamps_that_repeat(first, direction):
    columns = [np.round(np.arange(600) / 200, 2)[::direction], NOISY[0][::direction]]
    assert_decay(read(table(*columns[:: 1 if first else -1])), NOISY[0], rate=200, rate_tolerance=1e-3)


def test_runs_of_video_frames_with_stamps_of_three_digits():
    time = np.cumsum(np.r_[0, np.where(np.arange(599) < 300, 1 / 29.97, 1 / 30.03)])
    stamps = [f"{each:.2E}" for each in time]
    shorter = [[*column[:450], *[""] * 150] for column in (stamps, NOISY[1])]
    content = table(stamps, NOISY[0], *shorter, header="t1;x1;t2;x2", delimiter=";")
    assert_decay(read(content, channels="x1"), NOISY[0], rate=30, rate_tolerance=1e-3)


@pytest.mark.parametrize(("bits", "step"), [(16, 500), (32, 250)])
def test_a_clock_that_overflows(bits, step):
    ticks = (2**bits - 100 * step + step * np.arange(600)) % 2**bits
    reading = read(table(ticks, *NOISY, header="micros,a,b", digits="%.12g"))
    assert_decay(reading, NOISY, rate=1e6 / step)
    assert codes(reading) == {"values_repaired"}


@pytest.mark.parametrize("stamp", [0, 9e5])
def test_a_garbled_stamp_costs_its_row(stamp):
    reading = read(table(np.where(np.arange(600) == 300, stamp, TIME), *NOISY, header="t (s),a,b"))
    assert_decay(reading, NOISY, atol=5e-3)
    assert "line 302" in reading.warnings[0].message


def test_rows_that_overtook_others_are_sorted():
    rows = np.r_[0:100, 105:110, 100:105, 110:600]
    assert_decay(read(table(TIME[rows], *NOISY[:, rows], header="t (s),a,b")), NOISY)


@settings(max_examples=20, database=None)
@given(seed=st.integers(0, 99), copies=st.integers(0, 30), shuffled=st.booleans())
def test_rows_in_any_order_and_sent_twice(seed, copies, shuffled):
    random = np.random.default_rng(seed)
    rows = np.sort(np.r_[0:600, random.integers(0, 600, copies)])
    rows = random.permutation(rows) if shuffled else rows
    reading = read(table(TIME[rows], *NOISY[:, rows], header="time (s),a,b"))
    assert_decay(reading, NOISY)
    assert codes(reading) == {*["rows_left_out"] * copies, *["rows_reversed"] * shuffled}


@pytest.mark.parametrize(("unit", "period"), [("s", 60), ("s", 86_400), ("ms", 1000), ("ns", 10**9)])
def test_a_clock_that_shows_a_part_of_the_time(unit, period):
    ticks = {"s": 1, "ms": 1e3, "ns": 1e9}[unit] * (TIME - 0.2)
    whole = np.where(ticks < 0, 5, 6)
    reading = read(table(whole, ticks % period, NOISY[0], header=f"Time (min),Time ({unit}),a", digits="%.13g"))
    assert_decay(reading, NOISY[0])
    assert codes(reading) == {"values_repaired"}


def test_runs_of_a_round_length_are_not_joined():
    time = np.arange(1000.0)
    assert (
        refusal(table([*time, *time], [*noisy(time / 1e3), *noisy(time / 1e3, 1)], header="t (ms),a")).code
        == "time_not_rising"
    )


@pytest.mark.parametrize(("count", "filler"), [(150, 0), (1, -1)])
def test_the_unused_end_of_a_buffer(count, filler):
    reading = read(table([*TIME, *[filler] * count], [*NOISY[0], *[filler] * count], header="t (s),a"))
    assert_decay(reading, NOISY[0])
    assert codes(reading) == {"rows_left_out"}


def test_a_stamp_for_each_block_of_rows():
    stamps = [time if row % 10 == 9 else "" for row, time in enumerate(TIME)]
    assert_decay(read(table(stamps, NOISY[0], header="t (s),a")), NOISY[0])


def test_a_clock_that_is_set_back_is_still_refused():
    assert refusal(table(TIME - 0.02 * (TIME > 0.2), *NOISY, header="t (s),a,b")).code == "time_not_rising"


def test_a_single_precision_clock_that_was_widened():
    reading = read(npy(np.array([(3000 + TIME).astype("f4").astype(float), NOISY[0]])))
    assert_decay(reading, NOISY[0], atol=0, rate=RATE, rate_tolerance=1e-4)


def test_a_name_finds_its_column_whatever_the_unit():
    content = table(TIME, *NOISY, header="t (s),x (px),y/furlong")
    assert_decay(read(content, channels="Y,x"), NOISY[::-1])
