"""Tables with a row for each sample of each channel."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inputs.exports import json_lines, parquet
from inputs.specimens import (
    FRF,
    LINES,
    NOISY,
    RATE,
    TIME,
    assert_decay,
    assert_frf,
    codes,
    hammer_hit,
    read,
    table,
    xlsx,
)


def long_form(channels, names=("tip", "mid"), in_turn=True, axis=TIME):
    order = "F" if in_turn else "C"
    keys = np.repeat(np.array(names)[:, None], len(axis), axis=1)
    return [np.ravel(each, order).tolist() for each in (np.broadcast_to(axis, keys.shape), keys, channels)]


@settings(max_examples=40, database=None)
@given(
    order=st.permutations(range(3)),
    names=st.sampled_from(
        [("tip", "mid"), ("ch1", "ch2"), ("1:+Z", "2:+Z"), (7, 3), (0.25, 0.5), ("10.0.0.1", "10.0.0.2")]
    ),
    key=st.sampled_from(["channel", "Sensor ID", "what"]),
    in_turn=st.booleans(),
)
def test_in_any_order_of_columns_and_rows(order, names, key, in_turn):
    columns, headings = long_form(NOISY, names, in_turn), ("time (s)", key, "value (g)")
    reading = read(table(*(columns[at] for at in order), header=",".join(headings[at] for at in order)))
    assert_decay(reading, NOISY)
    assert [name.split()[-1] for name in reading.channel_names] == list(map(str, names))
    assert (reading.response_unit, codes(reading)) == ("g", {"layout_assumed"})


def test_what_describes_a_channel_is_none():
    time, names, values = long_form(NOISY)
    reading = read(table(time, names, [250, 500] * 600, values, header="t (s),sensor,height (mm),value"))
    assert_decay(reading, NOISY)
    assert list(reading.channel_names) == ["tip", "mid"]


def test_a_slow_channel_among_the_rows_is_left_out():
    rows = list(zip(*long_form(NOISY), strict=True))
    for at in range(1100, 0, -200):
        rows.insert(at, (rows[at][0], "battery", 3.7))
    reading = read(table(*zip(*rows, strict=True), header="t (s),channel,value"))
    assert_decay(reading, NOISY)
    assert any("'battery'" in notice.message for notice in reading.warnings)


@pytest.mark.parametrize("stamp", ["", "inf"])
def test_a_row_without_its_time_is_filled_in(stamp):
    time, names, values = long_form(NOISY)
    time[601] = stamp
    assert_decay(read(table(time, names, values, header="time (s),sensor,value")), NOISY, atol=0.01)


def test_sensors_in_turn_with_no_name_are_pointed_out():
    time, _, values = long_form(NOISY, axis=np.arange(600) / 1000)
    assert "sensors in turn" in read(table(time, values, header="time (s),value")).warnings[0].message
    assert not read(table(time[:600], NOISY[0], header="time (s),value")).warnings


def test_in_any_format():
    columns = dict(zip(("time_s", "channel", "value"), long_form(NOISY), strict=True))
    rows = list(zip(*columns.values(), strict=True))
    records = [dict(zip(columns, row, strict=True)) for row in rows]
    for content in (parquet(columns), xlsx(data=[columns, *rows]), json_lines(records), json.dumps(records)):
        assert_decay(read(content), NOISY)
    assert_decay(read(table(*long_form(NOISY, (0, 1)))), NOISY)


def test_without_a_clock():
    assert_decay(read(table(*long_form(NOISY)[1:], header="channel,value"), sample_rate_hz=RATE), NOISY)


def test_a_row_that_one_channel_lost_is_filled_in():
    reading = read(table(*(column[:401] + column[402:] for column in long_form(NOISY)), header="t (s),ch,value"))
    assert_decay(reading, NOISY, atol=5e-3)
    assert "values_filled" in codes(reading)


def test_channels_that_are_read_one_after_the_other():
    time, keys, values = long_form(NOISY)
    assert_decay(read(table(time + np.tile([0, 1e-4], 600), keys, values, header="t (s),sensor,a")), NOISY)


def test_two_keys_and_several_values():
    channels = np.vstack([NOISY, 2 * NOISY])
    time, keys, values = long_form(channels, ("A,x", "A,y", "B,x", "B,y"))
    by_axis = read(table(time, keys, values, header="t (s),sensor,axis,value"))
    time, keys, x = long_form(channels[::2], ("A", "B"))
    by_sensor = read(table(time, keys, x, long_form(channels[1::2])[2], header="t (s),sensor,x,y"))
    for reading in (by_axis, by_sensor):
        assert_decay(reading, channels)
        assert reading.channel_names == ("A x", "A y", "B x", "B y")


def test_a_column_of_units_tells_the_force():
    force, responses = hammer_hit()
    columns = long_form([force, responses[0]], ("a", "b"))
    reading = read(table(*columns, ["N", "g"] * 600, header="t (s),name,value,unit"))
    np.testing.assert_allclose(reading.measurement.hits[0].force, force, atol=1e-8)
    assert (reading.force_unit, reading.response_unit, reading.channel_names) == ("N", "g", ("b",))


def test_frfs():
    lines, keys, values = long_form(FRF, in_turn=False, axis=LINES)
    assert_frf(read(table(keys, lines, np.real(values), np.imag(values), header="point,f (Hz),re,im")))


@pytest.mark.parametrize(
    "status",
    [
        np.where(NOISY[0] > 0, "up", "down"),
        np.where(TIME < 0.2, "ringing", "idle"),
        np.random.default_rng(0).choice(["ok", "late"], 600),
    ],
)
def test_a_status_is_no_channel(status):
    reading = read(table(TIME, NOISY[0], status, header="t (s),a,state"))
    assert_decay(reading, NOISY[0])
    assert codes(reading) == {"columns_left_out"}


def test_a_bit_that_toggles_is_no_channels_number():
    toggle = np.arange(600) % 2
    assert_decay(read(table(TIME, NOISY[0], toggle, header="t (s),a,b")), [NOISY[0], toggle])
