"""With names and units, arrays get all that a Universal File gets."""

import json
import re
from html import unescape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modalid
from inputs.specimens import LINES, NOISY, RATE, TIME, hammer_hit, table, uff58
from modalid import pipeline
from modalid.engine.diagnostics import InputError
from modalid.inputs.reading import Upload
from modalid.limits import Limits

NODES = {"nodes": {"7": [0, 0, 0], "12": [1, 0, 0], "30": [2, 0, 0]}}


def accelerance(mass_kg=2.0, shape=(1.0, -0.5)):
    s, omega = 2j * np.pi * LINES[1:], 2 * np.pi * 90
    frf = np.outer(shape, s**2 / (mass_kg * (s * s + 0.04 * omega * s + omega**2)))
    return frf * (1 + np.random.default_rng(0).normal(0, 1e-3, frf.shape))


def as_request(frf):
    return {"frequency_hz": LINES[1:], "real": frf.real, "imag": frf.imag}


def task(*uploads, **options):
    return pipeline.from_files([Upload(*each) for each in uploads], options, Limits())


@pytest.mark.parametrize(
    ("units", "scale"),
    [
        ({"response_unit": "g", "force_unit": "N"}, 1 / 9.80665),
        ({"response_unit": "mm/s²", "force_unit": "lbf"}, 4448.222),
        ({"response_unit": "g/kN"}, 1e3 / 9.80665),
    ],
)
def test_units_give_the_quantity_and_kilograms(units, scale):
    answer = modalid.identify(frf=as_request(scale * accelerance()), drive_point=(0, 0), **units)
    assert [mode.modal_mass_kg for mode in answer.modes] == pytest.approx([2], rel=0.01)
    assert answer.input.quantity == "acceleration"


def test_a_quantity_that_contradicts_the_unit_gives_no_kilograms():
    options = {"response_unit": "g", "force_unit": "N", "quantity": "velocity", "drive_point": (0, 0)}
    answer = modalid.identify(frf=as_request(accelerance()), **options)
    assert [mode.modal_mass_kg for mode in answer.modes] == [None]
    assert "option_overridden" in {warning.code for warning in answer.warnings}


def test_names_place_the_channels():
    answer = modalid.identify(NOISY, sample_rate_hz=RATE, channel_names=["30:-Y", "7:+Z"], geometry=NODES)
    assert answer.geometry.shape_nodes == [2, 0]
    assert answer.geometry.shape_directions == [[0, -1, 0], [0, 0, 1]]


def test_names_place_a_roving_hammer():
    force, responses = hammer_hit()
    hits = [{"force": force, "response": response, "reference": at} for at, response in enumerate(responses)]
    answer = modalid.identify(hits=hits, sample_rate_hz=RATE, reference_names="12Z,30Z", geometry=NODES)
    assert (answer.input.reference_names, answer.geometry.shape_nodes) == (["12Z", "30Z"], [1, 2])


def test_the_options_replace_what_a_file_says():
    content = uff58(NOISY[0], (7, 3), unit="g") + uff58(NOISY[1], (12, 3), unit="g")
    upload = (json.dumps(NODES).encode(),)
    read = task((content,), upload, channel_names="30Z,7Z", response_unit="mm/s")
    assert (read.placement.nodes.tolist(), read.reading.quantity) == ([2, 0], "velocity")
    assert [notice.code for notice in read.reading.warnings] == ["option_overridden"]


def test_an_answers_own_input_can_be_sent_back():
    first = modalid.identify(NOISY, sample_rate_hz=RATE)
    keys = {"channel_names", "reference_names", "response_unit", "force_unit"}
    assert modalid.identify(NOISY, sample_rate_hz=RATE, **first.input.model_dump(include=keys)) == first


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"channel_names": ["a"]}, "number of responses is 2"),
        ({"reference_names": ["a", "b"]}, "number of references is 1"),
        ({"title": "two\nlines"}, "one line"),
        ({"notes": "half of a pair: \ud83d"}, "`notes`"),
        ({"response_unit": "g/N", "force_unit": "lbf"}, "two units of force"),
    ],
)
def test_what_cannot_be_right_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        modalid.identify(NOISY, sample_rate_hz=RATE, **options)


def subject_of(report):
    return re.search(r'<header class="subject">(.*?)</header>', report.decode(), re.DOTALL)[1]


@settings(max_examples=8, database=None)
@given(st.lists(st.sampled_from(["</title>", "<script>", "$answer", "&amp;", "µ, ", '"']), min_size=1).map("".join))
def test_the_report_shows_title_and_notes_as_text(text):
    content = table(TIME, NOISY[0], header="t (s),a").encode()
    read = task((content, "run.csv"), title=text[:200], notes=f"{text}\nmore", output="html")
    report = read.document(result := read.solve())
    shown = re.fullmatch("<h2>([^<]*)</h2><small>run.csv</small><p>([^<]*)</p>", subject_of(report))
    given_back = read.answer(result).input
    assert [*map(unescape, shown.groups())] == [given_back.title, given_back.notes] == [text[:200], f"{text}\nmore"]
    assert unescape(re.search("<title>([^<]*)</title>", report.decode())[1]).startswith(text[:200])


def test_a_report_without_a_title_bears_the_name_of_its_file():
    read = task((table(TIME, NOISY[0], header="t (s),a").encode(), r"C:\lab\run <4>.csv"), output="html")
    assert subject_of(read.document(read.solve())) == "<h2>run &lt;4&gt;.csv</h2>"
