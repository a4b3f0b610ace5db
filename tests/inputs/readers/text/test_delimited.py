"""Delimited text and XLSX, as people save them."""

import datetime
import gzip
import re

import numpy as np
import pytest

from inputs.specimens import DECAY, RATE, TIME, assert_decay, codes, decay, read, refusal, table, xlsx

HEADER = "Time (s),tip (m/s²),root (m/s²)"
CLEAN = table(TIME, *DECAY, header=HEADER)
LINES = CLEAN.splitlines()


def with_line(number, line):
    return "\n".join([*LINES[: number - 1], line, *LINES[number:], ""])


SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", "  ").replace(".", ","),
    "single spaces": CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", "|"),
    "space after comma": CLEAN.replace(",", ", "),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "quoted decimal commas": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN).replace(".", ","),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "double spaced": CLEAN.replace("\n", "\n\n"),
    "no last line end": CLEAN.rstrip(),
    "zero padding": CLEAN + "\0" * 100,
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "leading separator": "," + CLEAN.replace("\n", "\n,").rstrip(","),
    "upper case": CLEAN.upper(),
    "titles": "Beam 7, run 12\nDate,2024-03-05\nOperator,A\n\n" + CLEAN,
    "long header": "".join(f"Setting {n},{n}.5\n" for n in range(150)) + CLEAN,
    "comments": "# made by a logger\n" + with_line(90, "# pause, 3, 4\n,,\n" + LINES[89]),
    "header as comment": "# " + CLEAN,
    "header repeated": with_line(300, HEADER + "\n" + LINES[299]),
    "unit row": with_line(1, "Zeit,tip,root\n[s],[m/s²],[m/s²]"),
    "empty unit row": with_line(1, HEADER + "\ns,-,-"),
    "unit below the name in one cell": with_line(1, '"Time\n(s)","tip\n(m/s²)","root\n(m/s²)"'),
    "unit in each cell": table([f"{t * 1e3:.9g} ms" for t in TIME], *DECAY, header="t,tip (g),root (g)"),
    "sensitivities under the names": with_line(1, HEADER + "\nSensitivity,100,100"),
    "typographic minus": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("7", "７"),
    "fortran exponents": table(TIME, *DECAY, header=HEADER, digits="%.9E").replace("E", "D"),
    "time last": table(*DECAY, TIME, header="tip (g),root (g),time"),
    "row numbers": table(range(len(TIME)), TIME, *DECAY, header="," + HEADER),
    "two clocks": table(np.floor(TIME * 10) / 10, TIME * 1e3, *DECAY, header="Uptime (s),t (ms),a (g),b (g)"),
    "a time column a channel": table(TIME, DECAY[0], TIME, DECAY[1], header="t (s),a (g),t (s),b (g)"),
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_the_way_of_saving_changes_nothing(content):
    reading = read(content)
    assert_decay(reading)
    assert (reading.format, reading.quantity, reading.warnings) == ("csv", "acceleration", ())


def test_a_code_page_is_read_and_announced():
    reading = read(table(TIME * 1e6, *DECAY, header="Durée (µs),côté,b").encode("cp1252"))
    assert_decay(reading)
    assert (reading.channel_names, codes(reading)) == (("côté", "b"), {"encoding_assumed"})


@pytest.mark.parametrize("mark", [".", ","])
def test_samples_alone(mark):
    assert_decay(read(table(DECAY[0]).replace(".", mark), sample_rate_hz=RATE), DECAY[0])


@pytest.mark.parametrize(
    "line",
    [
        "Sample rate,1280",
        "Sampling Frequency (kHz),1.28",
        "# fs = 1280 Hz",
        "Sample Rate: 1.28 kS/s",
        '"Sample rate: 1,280 Hz"',
        "dt,0.78125,ms",
        "Sample Interval,7.8125e-04",
        "Sample rate,1280,1280",
        "Logger 5, 2 channels, sampled with fs=1280",
    ],
)
def test_a_rate_in_the_header_is_used(line):
    assert_decay(read(table(*DECAY, header=f"{line}\ntip,root")))


def test_settings_beside_or_above_a_counter():
    counted = table(range(len(TIME)), *DECAY, header="X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0,7.8125e-04")
    assert_decay(read(counted))
    names, values = (entries + [""] * (len(TIME) - 2) for entries in (["Length", "Source"], ["600", "CH1"]))
    assert_decay(read(table(names, values, [""] * len(TIME), TIME, *DECAY)))


def test_channels_in_rows():
    assert_decay(read(table(*np.transpose([TIME, *DECAY]))))
    assert read(table(["t (s)", "a", "b"], *np.transpose([TIME, *DECAY]))).channel_names == ("a", "b")


def test_named_columns_are_channels_however_few_the_rows():
    planted = np.tile(DECAY[:, :40], (25, 1))
    assert_decay(read(table(TIME[:40], *planted, header="t (s)," + ",".join(f"c{n}" for n in range(50)))), planted)


def test_a_header_full_of_figures_does_not_choose_the_delimiter():
    assert_decay(read(("gain 1 " * 50 + "\n") * 20 + CLEAN))


@pytest.mark.parametrize("header", ["0,1,2", "1,2,3"])
def test_numbered_headings_are_no_samples(header):
    assert_decay(read(table(TIME, *DECAY, header=header)))


def test_a_first_row_of_zero_and_one_is_a_sample():
    assert_decay(read(table(TIME, np.cos(300 * TIME))), np.cos(300 * TIME))


def test_commas_that_could_be_either_are_asked_about():
    counts = np.round(DECAY * 200 + 500)
    error = refusal(table(*counts), sample_rate_hz=RATE)
    assert (error.code, "`decimal_mark`" in error.detail) == ("decimal_mark_ambiguous", True)
    assert_decay(read(table(*counts), sample_rate_hz=RATE, decimal_mark="point"), counts)
    assert_decay(read(table(*counts), sample_rate_hz=RATE, decimal_mark="comma"), counts[0] + counts[1] / 1000)
    assert_decay(read(table(*counts, header="a,b"), sample_rate_hz=RATE), counts)


def test_thousands_are_read_only_where_that_is_certain():
    large = DECAY[0] * 5000
    grouped = table(TIME, [f"{value:,.2f}" for value in large], header="t (s)\ta", delimiter="\t")
    assert_decay(read(grouped), large, atol=0.01)
    assert_decay(read(grouped.translate(str.maketrans(",.", ".,"))), large, atol=0.01)
    whole = table([f"{value:,.0f}" for value in large], range(len(large)), header="a\tindex", delimiter="\t")
    assert refusal(whole, sample_rate_hz=RATE).code == "decimal_mark_ambiguous"


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "inf", "---"])
def test_a_missing_value_is_filled_and_announced(cell):
    reading = read(with_line(202, f"{TIME[200]},{cell},{DECAY[1, 200]}"))
    assert_decay(reading)
    assert [(notice.code, "line 202" in notice.message) for notice in reading.warnings] == [("values_filled", True)]


def test_a_blank_line_among_lone_samples_is_announced():
    lines = table(DECAY[0]).splitlines()
    assert codes(read("\n".join([*lines[:99], "", *lines[99:]]), sample_rate_hz=RATE)) == {"rows_left_out"}
    assert_decay(read("\n".join([*lines[:99], '""', *lines[100:]]), sample_rate_hz=RATE), DECAY[0])


@pytest.mark.parametrize(("line", "code"), [("0.15625,secret,1", "not_a_number"), ("0.15625,1,2,3", "row_ragged")])
def test_a_damaged_row_is_named_and_not_echoed(line, code):
    error = refusal(with_line(202, line))
    assert (error.code, "line 202" in error.detail, "secret" in error.detail) == (code, True, False)


@pytest.mark.parametrize("cell", ["error", "(0.25)"])
def test_text_among_lone_samples_is_refused(cell):
    error = refusal(table([*DECAY[0, :99], cell, *DECAY[0, 100:]]), sample_rate_hz=RATE)
    assert (error.code, "line 100" in error.detail) == ("not_a_number", True)


def test_a_damaged_first_row_does_not_pass_for_a_heading():
    reading = read(with_line(2, "0,about 0,0"))
    assert (codes(reading), reading.channel_names[0]) == ({"rows_left_out"}, "tip (m/s²)")


def test_a_column_of_unreadable_figures_is_not_dropped():
    content = table(TIME, DECAY[0], [f"({abs(value):.6f})" for value in DECAY[1]], header="t (s),a,b")
    assert refusal(content).code == "not_a_number"
    assert_decay(read(content, channels="a"), DECAY[0])


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (CLEAN + "Total,12.5,3\nEnd of data\n", "rows_left_out"),
        (table(TIME, *DECAY, ["ok"] * len(TIME), header=HEADER + ",state"), "columns_left_out"),
        (table(TIME, *DECAY, ["1"] + [""] * (len(TIME) - 1), header=HEADER + ",event"), "columns_left_out"),
    ],
    ids=["footer", "text column", "event column"],
)
def test_what_is_left_out_is_announced(content, code):
    reading = read(content)
    assert_decay(reading)
    assert codes(reading) == {code}


@pytest.mark.parametrize("lost", [2, 5, 9, 20])
def test_a_file_cut_inside_its_last_row(lost):
    reading = read(table(TIME, *DECAY, header=HEADER, digits="%.8e")[:-lost])
    assert_decay(reading, DECAY[:, :-1])
    assert codes(reading) == {"file_truncated"}


def test_places_hold_across_blocks():
    time = np.arange(30_000) / RATE
    lines = table(time, np.sin(200 * time), header="t (s),a").splitlines()
    lines[25_000] = f"{time[24_999]},"
    assert "line 25001" in read("\n".join(lines)).warnings[0].message


@pytest.mark.parametrize("content", ["", " \n", HEADER + "\n", "Just words.\nNo numbers.\n"])
def test_no_numbers(content):
    assert refusal(content).code == "no_data"


ROWS = [("Time (ms)", "tip", "root"), *np.transpose([TIME * 1e3, *DECAY]).tolist()]


def test_a_sheet_is_read_as_its_csv():
    reading = read(xlsx(Notes=[["No data here"]], Data=[["Beam"], [], *([None, *row] for row in ROWS)]))
    assert_decay(reading)
    assert (reading.format, reading.channel_names, reading.warnings) == ("xlsx", ("tip", "root"), ())


def test_several_sheets_of_data_need_variable():
    content = xlsx(First=ROWS[:300], Second=ROWS)
    assert refusal(content).code == "variable_ambiguous"
    assert_decay(read(content, variable="second"))
    assert "'First', 'Second'" in refusal(content, variable="third").detail


def test_numbers_stored_as_text_or_unsplit():
    assert_decay(read(xlsx(Data=[[str(cell).replace(".", ",") for cell in row] for row in ROWS])))
    assert_decay(read(xlsx(Data=[[line] for line in LINES])))


def test_clock_cells():
    start = datetime.datetime(2024, 3, 5, 23, 59, 58)
    values = decay(np.arange(600) / 2000)[0]
    rows = [(start + datetime.timedelta(seconds=index / 100), value) for index, value in enumerate(values)]
    assert_decay(read(xlsx(Data=[("When", "a"), *rows])), values, rate=100)
