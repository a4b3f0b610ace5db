import io
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from rich.console import Console

import modalid
from api.checks import assert_planted
from benchmarks.serving.traffic import DAMPING_RATIOS, FREQUENCIES_HZ, RATE_HZ, decay
from modalid.cli.main import main
from modalid.cli.terminal import print_answer, with_interval
from modalid.contract.options import UploadOptions

RATE = ("--sample-rate-hz", str(RATE_HZ))


@pytest.fixture
def file(tmp_path):
    np.save(tmp_path / "ring.npy", decay(channels=2))
    return str(tmp_path / "ring.npy")


def run(*words, **environment):
    command = [sys.executable, "-m", "modalid", *words]
    return subprocess.run(command, capture_output=True, check=False, env=os.environ | environment)


def test_the_table_holds_the_planted_modes_on_an_ascii_console(file):
    done = run("identify", file, *RATE, PYTHONIOENCODING="ascii", COLUMNS="30")
    assert (done.returncode, done.stderr) == (0, b"")
    rows = [line.replace("|", " ").split() for line in done.stdout.decode().splitlines() if "+/-" in line]
    assert [float(row[1]) for row in rows] == pytest.approx(FREQUENCIES_HZ, rel=2e-3)
    assert [float(row[4]) for row in rows] == pytest.approx(100 * DAMPING_RATIOS, rel=0.05)


def test_json_equals_the_answer_of_the_service(file, server):
    done = run("identify", "--include", "mac", file, *RATE, "--output=json")
    assert_planted(json.loads(done.stdout))
    served = server.post(f"/v1/identify/file?sample_rate_hz={RATE_HZ}&include=mac", Path(file).read_bytes())
    assert done.stdout == served.content + b"\n"


def test_save_writes_the_file_and_warnings_go_to_the_terminal(file, tmp_path, capsys):
    target = tmp_path / "modes.csv"
    assert main(["identify", file, *RATE, "--output", "csv", "--include", "mac", "--save", str(target)]) == 0
    assert len(target.read_text(encoding="utf-8-sig").splitlines()) == 1 + len(FREQUENCIES_HZ)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "option_ignored" in printed.err


def test_progress_shows_on_a_terminal(file):
    done = run("identify", file, *RATE, "--output", "json", TTY_COMPATIBLE="1", TERM="xterm")
    assert b"reading" in done.stderr
    assert_planted(json.loads(done.stdout))


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ((), "sample_rate_missing"),
        (("--frequency-max", "5"), "Did you mean `--frequency-max-hz`?"),
        (("--order", "many"), "`order`"),
        (("absent.npy", *RATE), "absent.npy cannot be read"),
        ((*RATE, "--save", "modes.json"), "`--output`"),
        ((*RATE, "--include", "mac"), "`--output`"),
        ((*RATE, "--output", "json", "--save", "absent/modes.json"), "cannot be written"),
    ],
)
def test_refusals_are_one_line_and_the_status_2(file, capsys, words, complaint):
    assert main(["identify", file, *words]) == 2
    printed = capsys.readouterr()
    assert complaint in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_limits_hold_on_the_command_line(file, capsys, monkeypatch):
    monkeypatch.setenv("MODALID_MAX_BODY_BYTES", "100")
    assert main(["identify", file, *RATE]) == 2
    assert "too_many_bytes" in capsys.readouterr().err


def test_help_lists_every_option():
    text = run("identify", "--help", PYTHONIOENCODING="ascii").stdout.decode()
    assert not [name for name in UploadOptions.model_fields if f"--{name.replace('_', '-')} " not in text]


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run("serve", "--port", str(taken.getsockname()[1]))
    assert done.returncode == 2
    assert b"Choose another --port" in done.stderr


def test_a_channel_name_stays_text():
    answer = modalid.identify(decay(), sample_rate_hz=RATE_HZ)
    answer.input.channel_names[0] = "[bold]a\x1b[2J"
    output = io.StringIO()
    print_answer(answer, Console(file=output))
    assert "[bold]a?[2J" in output.getvalue()


def test_the_table_shows_confidence_events_and_kilograms():
    answer = modalid.identify(decay(), sample_rate_hz=RATE_HZ).model_dump()
    answer["modes"][0] |= {"confidence": 0.799, "modal_mass_kg": 2.5, "modal_stiffness_n_per_m": 9e4}
    events = [{"start_s": 0, "end_s": 1, "used": not reason, "reason": reason} for reason in ("", "clipped", "")]
    answer["input"] |= {"excitation": "free", "events": events}
    output = io.StringIO()
    print_answer(modalid.Answer(**answer), Console(file=output, width=200))
    for words in ("Excitation free, 2 of 3 events used (left out: 1 clipped)", "Confidence", " 0.79 ", "Mass (kg)"):
        assert words in output.getvalue()


@pytest.mark.parametrize(
    ("value", "deviation", "text"),
    [
        (10.01249, 0.002, "10.0125 ± 0.0040"),
        (12345.6, 70, "12350 ± 140"),
        (10.012492197, 1e-13, "10.01249 ± 0.00001"),
        (10.012492197, None, "10.0125"),
    ],
)
def test_digits_follow_the_interval(value, deviation, text):
    assert with_interval(value, deviation, "±") == text
