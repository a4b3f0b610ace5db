"""The page's pure functions, run in Chromium."""

import shlex

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from modalid.cli.terminal import with_interval

one_tab_for_all_examples = settings(max_examples=60, suppress_health_check=list(HealthCheck))


@pytest.fixture
def call(page, server_url):
    page.goto(server_url)
    script = "async ([module, name, values]) => (await import(`./assets/${module}`))[name](...values)"
    return lambda module, name, *values: page.evaluate(script, [module, name, list(values)])


def test_digits(call):
    assert call("common/wording.js", "withInterval", 10.012492, 0.0004) == ["10.01249", "0.00079"]
    assert call("common/wording.js", "withInterval", 23456.7, 200) == ["23460", "400"]
    assert call("common/wording.js", "withInterval", 10.012492, 1e-14) == ["10.01249", "0.00001"]
    assert call("common/wording.js", "withInterval", -0.00001, 0.01) == ["0.000", "0.020"]
    assert call("common/wording.js", "withInterval", 0, 0)[0].strip("0.") == ""
    assert [call("common/wording.js", "significant", x, 3) for x in (12345, 0.5, 1.234e-9)] == [
        "12300",
        "0.500",
        "1.23e-9",
    ]
    assert [call("common/wording.js", "share", x) for x in (0.999999, 0.5)] == ["99.99 %", "50.0 %"]


def test_phase_is_cut_where_it_spends_least_time(call):
    around_180, around_90 = [178, -179, 177, -178], [88, 91, 87, 92]

    assert [call("charts/phase.js", "phaseTop", phase) for phase in (around_180, around_90)] == [90, 180]
    assert call("charts/phase.js", "phaseLine", [1, 2, 3, 4], around_180, 90)[1] == [-182, -179, -183, -178]
    assert call("charts/phase.js", "phaseLine", [1, 2], [178, -179], 180) == [[1, None, 2], [178, None, -179]]


@one_tab_for_all_examples
@given(exponent=st.floats(-6, 9), relative_exponent=st.floats(-12, 1))
def test_a_printed_interval_is_never_narrower_than_the_true_one(call, exponent, relative_exponent):
    value = 10**exponent
    deviation = value * 10**relative_exponent

    centre, half_width = map(float, call("common/wording.js", "withInterval", value, deviation))

    assert 1.96 * deviation * (1 - 1e-6) <= half_width <= 1.96 * deviation * 1.11 + value * 1e-6
    assert abs(centre - value) <= half_width * 0.51


@one_tab_for_all_examples
@given(value=st.text("ab@<;'\"$`\\ \n!*µ", min_size=1))
def test_an_option_reaches_curl_as_one_literal_word(call, value):
    request = {"files": [], "options": {"variable": value}}

    command = call("request/curl.js", "curlCommand", "http://127.0.0.1/", request, False)

    _, _, _, flag, field = shlex.split(command)  # shlex keeps the line continuation as a word
    assert field == f"variable={value}"
    assert flag == "--form-string" or value.isalpha()


@one_tab_for_all_examples
@given(value=st.floats(-1e6, 1e6), exponent=st.floats(-13, 5))
def test_the_terminal_rounds_as_the_page_does(call, value, exponent):
    on_the_page = call("common/wording.js", "withInterval", value, 10**exponent)

    assert with_interval(value, 10**exponent, "±") == " ± ".join(on_the_page)
