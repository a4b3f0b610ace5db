"""What stands above and below the samples, and JSON in its other forms."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inputs.exports import as_pulse, zipped
from inputs.specimens import FRF, LINES, NOISY, RATE, TIME, assert_decay, assert_frf, codes, read, refusal, table, xlsx
from modalid import pipeline
from modalid.inputs.reading import Upload
from modalid.limits import Limits

X = NOISY[0]


@settings(max_examples=40, database=None)
@given(
    title=st.sampled_from(["\nStatistics\n", "\n\nSummary\nmin,max,rms\n", "\nmean,peak\n"]),
    rows=st.lists(
        st.lists(st.sampled_from(["-2.1", "2.5", "0.2", "17"]), min_size=1, max_size=4), min_size=1, max_size=5
    ),
    has_clock=st.booleans(),
)
def test_a_footer_with_numbers_of_its_own(title, rows, has_clock):
    body = table(TIME, *NOISY, header="t (s),a,b") if has_clock else table(*NOISY, header="a,b")
    reading = read(body + title + "".join(",".join(row) + "\n" for row in rows), sample_rate_hz=RATE)
    assert_decay(reading, NOISY)
    assert codes(reading) == {"rows_left_out"}


@pytest.mark.parametrize("interruption", ["", "buffer flushed", "\nbuffer flushed"])
def test_samples_that_go_on_after_a_message_are_no_footer(interruption):
    lines = table(TIME, X, header="t (s),a").split("\n")
    assert_decay(read("\n".join([*lines[:-20], interruption, *lines[-20:]])), X)


def test_settings_that_are_bare_numbers():
    stamped = read(table(TIME, *NOISY, header="Run 4\n2,600,0.00078125"))
    counted = read(table(*NOISY, header="600,2"), sample_rate_hz=RATE)
    for reading in (stamped, counted):
        assert_decay(reading, NOISY)
        assert "rows_left_out" in codes(reading)


@pytest.mark.parametrize("count", [1, 2])
def test_settings_whose_names_have_a_column_of_their_own(count):
    entries = {"Model Name": "DL", "BlockNumber": 1, "TraceName": "CH{}", "VUnit": "V", "HResolution": 1e3 / RATE}
    entries |= {"HUnit": "ms", "DisplayPointNo.": 1, "Date": "2024/03/05", "Time": "10:00:00.1"}
    header = "\n".join(
        ",".join([key, *(str(value).format(n + 1) for n in range(count))]) for key, value in entries.items()
    )
    reading = read(table([""] * 600, *NOISY[:count], header=header))
    assert_decay(reading, NOISY[:count])
    assert (reading.channel_names, reading.response_unit) == (("CH1", "CH2")[:count], "V")


def test_a_setting_called_time_above_a_lone_column():
    header = "Horizontal Units,S,\nSampling Period,7.8125e-04,\nTime, ,\nMode,Fast,\nWaveform Data,"
    assert_decay(read(table(X, [""] * 600, header=header)), X)


def test_pulse_functions_one_below_the_other():
    coherence = as_pulse(LINES, 0.99 + 0 * LINES, function="Coherence")
    reading = read(coherence + "".join(as_pulse(LINES, frf.real, frf.imag) for frf in FRF))
    assert_frf(reading)
    assert "functions_left_out" in codes(reading)


def test_a_spectrum_beside_the_record_in_an_archive_or_a_workbook():
    spectrum = np.fft.rfftfreq(600, 1 / RATE), np.abs(np.fft.rfft(X))
    files = {
        "FFT.csv": table(*spectrum, header="Frequency (Hz),Amplitude"),
        "Raw.csv": table(TIME, X, header="t (s),a"),
    }
    sheets = {"FFT Spectrum": zip(*spectrum, strict=True), "Raw": [("t (s)", "a"), *zip(TIME, X, strict=True)]}
    for content in (zipped(files), xlsx(**sheets)):
        reading = read(content)
        assert_decay(reading, X)
        assert codes(reading) == {"variables_left_out"}


def uploaded(text, encoding="utf-8"):
    return pipeline.from_files([Upload(text.encode(encoding))], {}, Limits()).reading


RECORDS = [{"t": t, "acc": {"x": x, "y": y}} for t, x, y in zip(TIME, *NOISY, strict=True)]
DOCUMENTS = {
    "request": {"sample_rate_hz": RATE, "response": NOISY.tolist()},
    "records": RECORDS,
    "wrapped records": {"device": "node 4", "tags": ["a"], "data": RECORDS},
    "records under a rate": {"meta": {"sampleRate": "1.28 kHz"}, "samples": [each["acc"] for each in RECORDS]},
    "rows": np.c_[TIME, NOISY.T].tolist(),
    "channels": [TIME.tolist(), *NOISY.tolist()],
    "columns": {"time": TIME.tolist(), "x": X.tolist(), "y": NOISY[1].tolist()},
    "columns under a rate": {"x": X.tolist(), "y": NOISY[1].tolist(), "fs": RATE},
    "named channels": {
        "fs": RATE,
        "channels": [{"name": n, "data": v.tolist()} for n, v in zip("xy", NOISY, strict=True)],
    },
    "pandas, split": {"columns": ["x", "t", "y"], "index": [*range(600)], "data": np.c_[X, TIME, NOISY[1]].tolist()},
    "pandas, by index": dict(enumerate(RECORDS)),
    "pandas": {name: dict(enumerate(values)) for name, values in zip("txy", (TIME, *NOISY), strict=True)},
}


@pytest.mark.parametrize("form", DOCUMENTS)
@pytest.mark.parametrize(
    "wrapping", ["{}", "// first tap\n{}\n", "/* first\ntap */ {}", "```json\n{}\n```\n", "Here it is:\n\n```\n{}\n```"]
)
def test_json_of_any_form_in_any_wrapping(form, wrapping):
    for indent, encoding in ((None, "utf-8"), (1, "utf-16")):
        assert_decay(uploaded(wrapping.format(json.dumps(DOCUMENTS[form], indent=indent)), encoding), NOISY)


def test_packets_of_samples_are_not_taken_for_channels_in_silence():
    packets = [{"time_s": TIME[row], "samples": X[row : row + 10].tolist()} for row in range(0, 600, 10)]
    assert "one sample a record" in read(json.dumps(packets)).warnings[0].message


def test_a_fault_in_json_names_its_place():
    records = [*RECORDS[:200], {"t": TIME[200], "acc": {"x": "x", "y": 0}}, *RECORDS[201:]]
    assert "record 200" in refusal(json.dumps(records)).detail
    assert refusal(json.dumps(RECORDS)[:-30]).code == "malformed_json"


def test_the_options_of_a_request_are_not_lost_in_a_table():
    assert "`frequency_max_hz`" in refusal(json.dumps({"frequency_max_hz": 100, "data": RECORDS})).detail
