"""A value and its unit mean the same wherever they stand, and a unit that is not known is never seconds or hertz."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inputs.exports import hdf5, parquet
from inputs.specimens import (
    FRF,
    LINES,
    LVM_HEADER,
    NOISY,
    RATE,
    TIME,
    assert_decay,
    assert_frf,
    codes,
    lvm_segment,
    mat,
    read,
    refusal,
    table,
    tdms,
    uff58,
)

X = NOISY[0]
SECONDS = {"s": 1, "ms": 1e-3, "µs": 1e-6, "usec": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "d": 86_400, "days": 86_400}
HERTZ = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "mHz": 1e-3, "GHz": 1e9, "kS/s": 1e3, "GSa/s": 1e9, "ksps": 1e3}
HERTZ |= {"samples per second": 1, "samples/ms": 1e3, "1/min": 1 / 60, "kHz/ch": 1e3}


def with_attribute(name, value, unit):
    def build(file):
        file["acc"], file[name] = X, value
        file[name].attrs["units"] = unit

    return hdf5(build)


def lvm_with(step, unit):
    segment = lvm_segment({"a": X}, "No").replace(
        f"Delta_X\t{1 / RATE:.6f}", f"X_Unit_Label\t{unit}\nDelta_X\t{step!r}"
    )
    return LVM_HEADER + segment


def uff_with(values, step, unit="NONE", kind=None):
    own = 18 if np.iscomplexobj(values) else 17
    line = "{:10}    0    0    0 NONE                 {:20}"
    return uff58(values, step=step).replace(line.format(own, "NONE").encode(), line.format(kind or own, unit).encode())


ANY_PLACE = {
    "one cell": lambda key, value, unit: table(X, header=f"{key}: {value!r} {unit}\nacc"),
    "next cell": lambda key, value, unit: table(X, header=f"{key},{value!r},{unit}\nacc"),
    "quoted": lambda key, value, unit: table(X, header=f'"{key}","{value!r}","{unit}"\nacc'),
    "row of its own": lambda key, value, unit: table(X, header=f"{key} units,{unit}\n{key},{value!r}\nacc"),
    "text": lambda key, value, unit: mat(**{"acc": X, key: f"{value!r} {unit}"}),
    "json": lambda key, value, unit: json.dumps({"acc": X.tolist(), key: {"value": value, "unit": unit}}),
    "in the key": lambda key, value, unit: table(X, header=f"{key} [{unit}];{value!r}\nacc"),
    "before the key": lambda key, value, unit: table(X, header=f"{value!r} // {key} ({unit})\n* Data"),
    "attribute": lambda key, value, unit: with_attribute(key, value, unit),
    "variable": lambda key, value, unit: mat(**{"acc": X, key: value, f"{key}_unit": unit}),
    "metadata": lambda key, value, unit: parquet({"acc": X}, {key: f"{value!r} {unit}"}),
}
PLACES_OF_A_STEP = {
    **{place: lambda step, unit, write=write: write("dt", step, unit) for place, write in ANY_PLACE.items()},
    "own row": lambda step, unit: table(X, header=f"X Increment,{step!r}\nX Units,{unit}\nacc"),
    "own row, beside an interval": lambda step, unit: table(X, header=f"X unit: {unit}\nSample Interval: {step!r}"),
    "lvm": lvm_with,
    "tdms": lambda step, unit: tdms(("g", "a", X, {"wf_increment": step, "wf_xunit_string": unit})),
    "uff": lambda step, unit: uff_with(X, step, unit),
    "heading": lambda step, unit: table(step * np.arange(600), X, header=f"Time ({unit}),acc"),
    "row of units": lambda step, unit: table(step * np.arange(600), X, header=f"Time,acc\n[{unit}],[g]"),
    "row of bare units": lambda step, unit: table(step * np.arange(600), X, header=f"Time,acc\n{unit},g"),
    "behind a slash": lambda step, unit: table(step * np.arange(600), X, header=f"Time/{unit},acc"),
    "json's units": lambda step, unit: json.dumps(
        {"units": {"t": unit}, "t": (step * np.arange(600)).tolist(), "acc": X.tolist()}
    ),
    "axis": lambda step, unit: with_attribute("time", step * np.arange(600), unit),
}


@pytest.mark.parametrize("place", PLACES_OF_A_STEP)
def test_a_step_in_any_unit(place):
    for unit, seconds in SECONDS.items():
        reading = read(PLACES_OF_A_STEP[place](1 / RATE / seconds, unit))
        assert_decay(reading, X, atol=1e-5, rate_tolerance=1e-5)


@pytest.mark.parametrize("place", ANY_PLACE)
def test_a_rate_in_any_unit(place):
    for unit, hertz in HERTZ.items():
        assert_decay(read(ANY_PLACE[place]("sample_rate", RATE / hertz, unit)), X)


@pytest.mark.parametrize("place", PLACES_OF_A_STEP)
@pytest.mark.parametrize("unit", ["ticks", "mm"])
def test_a_step_in_an_unknown_unit_is_refused_until_the_rate_is_given(place, unit):
    content = PLACES_OF_A_STEP[place](0.002, unit)
    error = refusal(content)
    assert (f"'{unit}'" in error.detail, "`sample_rate_hz`" in error.detail) == (True, True)
    assert_decay(read(content, sample_rate_hz=RATE), X, atol=1e-5)


@settings(max_examples=25, database=None)
@given(place=st.sampled_from(list(ANY_PLACE)), unit=st.text("bjqvwyz", min_size=2, max_size=6))
def test_a_rate_in_an_unknown_unit_is_never_hertz(place, unit):
    assert refusal(ANY_PLACE[place]("fs", 2.0, unit)).code == "sample_rate_missing"


@pytest.mark.parametrize(
    "header",
    [
        "Sample rate: 1280 Channels: 1",
        "fs = 1280, gain = 3",
        "fs=1280 min=-3",
        "Sample rate,1280,Operator,Lab 2",
        "Sampling rate 1280 (nominal)",
        "fs = 1280 # as set",
        "fs = 1.28k",
        "dt = 1/1280 s",
        "Sample rate (1/s): 1280",
        "Sample interval [0.1 ms]: 7.8125",
        "dt = 0.00078125 between samples",
        "CH1V,t0 =-1.0e+00, tInc = 7.812500e-04,",
        "1280 Hz sampling rate",
        "Sample rate: 1.28 k Hz",
        "Sample rate: 1.280,0 Hz",
        "Sample interval: 781,250.0 ns",
        "Sample interval: 0.78125 milli seconds",
        "Sample interval: 0.78125 ms/sample",
        "Sample rate,1.28\nUnit,kHz",
        "Sample rate,1280\nUnit,rad/s",
        "Gain,Sample rate\n-,kHz\nx2,1.28",
    ],
)
def test_what_follows_a_number_need_not_be_its_unit(header):
    assert_decay(read(table(X, header=f"{header}\nacc")), X)


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [
        ("time_h", 3600),
        ("Zeit / h", 3600),
        ("Time (10^-3 s)", 1e-3),
        ("Time [1/100 s]", 1e-2),
        ("Time (0.1 ms)", 1e-4),
        ("Time (ms since start)", 1e-3),
        ("Time (UTC)", 1),
        ("Time (CH1)", 1),
        ("Time of day", 1),
        ("Time/Date", 1),
        ("time_day", 86_400),
        ("time_weeks", 604_800),
        ("Temps (heures)", 3600),
        ("Time (decimal hours)", 3600),
        ("Time (milli-seconds)", 1e-3),
        ("Время (мс)", 1e-3),
    ],
)
def test_headings_of_time(heading, seconds):
    reading = read(table(TIME / seconds, X, header=f"{heading},a"))
    assert_decay(reading, X)
    assert not reading.warnings


def test_ticks_are_no_seconds():
    assert "'ticks'" in refusal(table(TIME, X, header="time_ticks,a")).detail
    assert "'ticks'" in refusal(table(X, header="dt = 0.002 ticks of the clock\na")).detail


@pytest.mark.parametrize("today", [45_356.4, 60_374.4, 739_316.4, 2_460_374.9])
def test_days_show_by_their_size(today):
    reading = read(mat(acc=X, time=today + np.arange(600) / 20 / 86_400))
    assert_decay(reading, X, rate=20, rate_tolerance=1e-5)
    assert codes(reading) == {"time_unit_assumed"}


def test_an_frfs_axis_in_other_units():
    assert_frf(read(uff_with(FRF[0], 60 * LINES[1], kind=19)), FRF[0])
    for heading, hertz in (("f (THz)", 1e12), ("omega (1/s)", 0.5 / np.pi), ("Frequency [cycles per minute]", 1 / 60)):
        assert_frf(read(table(LINES / hertz, FRF[0].real, FRF[0].imag, header=f"{heading},re,im")), FRF[0])


@pytest.mark.parametrize(
    "content",
    [table(LINES, FRF[0].real, FRF[0].imag, header="Frequency (cm-1),re,im"), uff_with(FRF[0], LINES[1], kind=20)],
    ids=["wavenumbers", "orders"],
)
def test_an_frfs_axis_in_an_unknown_unit(content):
    assert "`frequency_unit`" in refusal(content).detail
    assert_frf(read(content, frequency_unit="hz"), FRF[0])
