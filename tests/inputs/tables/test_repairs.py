"""Overload marks, counts that wrap, and spectra that were saved whole."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modalid
from inputs.specimens import (
    FRF,
    LINES,
    NOISY,
    POLES,
    RATE,
    TIME,
    assert_decay,
    assert_frf,
    codes,
    decay,
    mat,
    npy,
    read,
    refusal,
    table,
)

X = NOISY[0]


@pytest.mark.parametrize(
    "mark",
    [
        9.9e37,
        -9.9e37,
        1e38,
        3.4028235e38,
        1e30,
        1e10,
        -9999,
        999.9,
        99_999_999,
        -(2**31),
        "OVER",
        "+OL",
        "Overload",
        "****",
        "ERR",
        "-nan(ind)",
    ],
)
def test_overload_marks_are_filled_in(mark):
    cells = [mark if row in (150, 151, 400) else value for row, value in enumerate(X)]
    reading = read(table(TIME, cells, header="t (s),a (V)"))
    assert_decay(reading, X, atol=0.01)
    assert "values_filled" in codes(reading)


def test_an_overload_in_an_frf_costs_its_line():
    marked = np.where(np.arange(801) == 300, 9.91e37, FRF[0].real)
    reading = read(table(LINES, marked, FRF[0].imag, header="f (Hz),re,im"))
    assert_frf(reading, np.delete(FRF[0], 300), np.delete(LINES, 300))


@pytest.mark.parametrize(
    "values", [1e30 * X, np.round(X / X.max() * 9999), 1e25 * np.exp(-300 * TIME) * np.sin(900 * TIME)]
)
def test_large_values_are_no_marks(values):
    reading = read(npy(values), sample_rate_hz=RATE)
    assert_decay(reading, values, atol=0)
    assert not reading.warnings


@settings(max_examples=30, database=None)
@given(bits=st.sampled_from([8, 12, 16, 24, 32]), share=st.floats(0.1, 0.99), scale=st.sampled_from([1, 0.0039]))
def test_signed_counts_written_as_unsigned(bits, share, scale):
    counts = np.round(X / np.abs(X).max() * share * 2 ** (bits - 1))
    counts[-2:] = -1, 0  # as any record that comes to rest has
    reading = read(npy(scale * (counts % 2**bits)), sample_rate_hz=RATE)
    assert_decay(reading, scale * counts, atol=(scale != 1) * scale * 2**bits / 1e4)
    assert codes(reading) == {"values_repaired"}


@settings(max_examples=20, database=None)
@given(
    form=st.sampled_from(
        [
            ("counts", 2**16, -(2**15)),
            ("encoder", 4096, 0),
            ("a", 360, 0),
            ("angle (deg)", 360, 0),
            ("yaw", 2 * np.pi, -np.pi),
        ]
    ),
    excess=st.floats(1.1, 1.6),
)
def test_values_that_wrap_round(form, excess):
    name, period, lowest = form
    swing = decay(TIME / 4)[0] + X - decay()[0]
    true = lowest + period / 2 + swing / np.abs(swing).max() * excess * period / 2
    true = true.round() if period > 1000 else true
    assert_decay(read(table(TIME, (true - lowest) % period + lowest, header=f"t (s),{name}")), true, atol=1e-5)


@settings(max_examples=40, database=None)
@given(gain=st.floats(200, 5000), seed=st.integers(0, 99), kind=st.sampled_from(["clipped", "switch", "noise", "fast"]))
def test_counts_that_fill_their_range_are_left_alone(gain, seed, kind):
    random = np.random.default_rng(seed)
    values = (
        {
            "clipped": 512 + gain * X,
            "switch": 15 + 990 * (X > 0) + random.normal(0, 1, 600),
            "noise": random.normal(512, gain / 10, 600),
            "fast": 512 + 500 * np.exp(-3 * TIME) * np.sin(gain * TIME) + random.normal(0, 2, 600),
        }[kind]
        .round()
        .clip(0, 1023)
    )
    assert_decay(read(table(TIME, values, header="t (s),a")), values)


@pytest.mark.parametrize("height", [0.99, 1, 3.9, 10, 1023])
@pytest.mark.parametrize("on", [TIME > 0.2, X > 0], ids=["step", "square wave"])
def test_a_step_is_no_wrap(height, on):
    values = (height * (on + np.random.default_rng(0).normal(0, 1e-3, 600))).clip(0, height)
    assert_decay(read(npy(values), sample_rate_hz=RATE), values)


@settings(max_examples=60, database=None)
@given(gain=st.floats(1, 2), in_counts=st.booleans(), kind=st.sampled_from(["step", "spike", "sawtooth", "square"]))
def test_a_leap_of_the_signals_own_is_left_alone(gain, in_counts, kind):
    leaps = {"step": TIME > 0.2, "spike": np.arange(600) == 300, "sawtooth": 9 * TIME % 1, "square": 9 * TIME % 1 > 0.5}
    values = gain * (leaps[kind] + 0.03 * X)
    values = np.round(3000 * (values - values.min())) if in_counts else values
    assert_decay(read(npy(values), sample_rate_hz=RATE), values)


@settings(max_examples=20, database=None)
@given(excess=st.floats(1.1, 1.4), cycles=st.floats(0.13, 0.23))
def test_a_quick_swing_that_overflows(excess, cycles):
    since = np.arange(-100, 3000).clip(0)
    swing = np.exp(-since / 500) * np.sin(2 * np.pi * cycles * since) + np.random.default_rng(0).normal(0, 1e-3, 3100)
    counts = np.round(excess * 2**15 * swing)
    assert_decay(read(npy(counts.astype("i4").astype("i2")), sample_rate_hz=RATE), counts)


def test_an_encoder_that_swings_about_zero():
    counts = np.round(300 * decay(np.arange(5000) / RATE)[0] + np.random.default_rng(0).normal(0, 1, 5000))
    assert_decay(read(npy(counts % 2000), sample_rate_hz=RATE), counts)


def test_an_idle_input_written_as_unsigned():
    counts = np.random.default_rng(0).normal(0, 2, 600).round()
    assert_decay(read(table(TIME, X, counts % 2**16, header="t (s),a,b")), [X, counts])


SPECTRUM = np.fft.fft(X) / RATE
WHOLE = {
    "up to the rate": (np.arange(600) * RATE / 600, SPECTRUM),
    "with the rate": (np.arange(601) * RATE / 600, np.r_[SPECTRUM, SPECTRUM[0]]),
    "cut off above": (np.arange(560) * RATE / 600, SPECTRUM[:560]),
    "cut off below": (np.arange(5, 600) * RATE / 600, SPECTRUM[5:]),
    "centred": (np.fft.fftshift(np.fft.fftfreq(600, 1 / RATE)), np.fft.fftshift(SPECTRUM)),
    "as the FFT orders it": (np.fft.fftfreq(600, 1 / RATE), SPECTRUM),
}


@pytest.mark.parametrize("form", WHOLE)
def test_a_two_sided_spectrum_gives_each_mode_once(form, tmp_path):
    lines, values = WHOLE[form]
    (tmp_path / "frf.csv").write_text(table(lines, values.real, values.imag, header="f (Hz),re,im", digits="%.5g"))
    arrays = {"frequency_hz": lines, "real": values.real, "imag": values.imag}
    for answer in (modalid.identify(tmp_path / "frf.csv"), modalid.identify(frf=arrays)):
        assert [mode.damped_frequency_hz for mode in answer.modes] == pytest.approx(POLES.imag / 2 / np.pi, rel=2e-3)
        assert "rows_left_out" in {warning.code for warning in answer.warnings}


@pytest.mark.parametrize("lines", [LINES, np.linspace(124.9, 125.1, 801), np.geomspace(12.5, 1250, 801)])
def test_a_resonance_in_the_middle_is_no_mirror(lines):
    s, omega = 2j * np.pi * lines, 2 * np.pi * lines[400]
    mobility = s / (s * s + 0.002 * omega * s + omega**2)
    assert_frf(read(mat(f=lines, frf=mobility)), mobility, lines)


@pytest.mark.parametrize(
    "content",
    [
        mat(yspec=FRF.T, npts=1600),
        npy(FRF),
        table(FRF[0].real, FRF[0].imag, FRF[1].real, FRF[1].imag, header="a re,a im,b re,b im"),
        table(range(801), FRF[0].real, FRF[0].imag, FRF[1].real, FRF[1].imag),
    ],
    ids=["mat", "npy", "labelled", "numbered"],
)
def test_the_option_gives_an_frf_its_axis(content):
    assert_frf(read(content, frequency_step_hz=LINES[1]))


def test_the_option_is_asked_for_and_yields_to_an_axis():
    assert "`frequency_step_hz`" in refusal(npy(FRF)).detail
    reading = read(mat(frequency_hz=LINES, frf=FRF), frequency_step_hz=7)
    assert_frf(reading)
    assert codes(reading) == {"option_unused"}
