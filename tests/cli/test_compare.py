import json

import numpy as np
import pytest

from benchmarks.serving.traffic import RATE_HZ, decay
from modalid.cli.main import main

RATE = ("--sample-rate-hz", str(RATE_HZ))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("good.npy", decay(channels=2))
    np.save("same.npy", decay(channels=2, seed=1))
    np.save("soft.npy", decay(channels=2, rate_hz=RATE_HZ / 0.98))


def test_the_status_says_whether_it_changed(capsys):
    assert main(["compare", "good.npy", "same.npy", *RATE]) == 0
    assert capsys.readouterr().out.startswith("No change: 0 of 2 pairs changed")
    assert main(["compare", "good.npy", "soft.npy", *RATE]) == 1
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line.endswith("yes")]
    assert [float(row[4]) for row in rows] == pytest.approx([-0.62, -2.36], rel=0.05)
    assert main(["compare", "good.npy", "soft.npy", *RATE, "--frequency-tolerance", "0.03"]) == 0


def test_a_saved_answer_against_a_measurement(capsys):
    main(["identify", "good.npy", *RATE, "--mode-count", "1", "--output", "json", "--save", "good.json"])

    assert main(["compare", "good.json", "same.npy", *RATE, "--output", "json"]) == 0

    comparison = json.loads(capsys.readouterr().out)
    assert (len(comparison["pairs"]), comparison["new"]) == (1, [])
    assert [warning["code"] for warning in comparison["warnings"]] == ["rejected_on_one_side"]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (("good.npy", "same.npy"), "In 'good.npy'"),
        (("good.npy", "absent.npy", *RATE), "unreadable_file"),
        (("good.npy", "same.npy", "--tolerance", "1"), "unknown_option"),
        (("good.npy", "same.npy", "--save", "x.json"), "`--output`"),
    ],
)
def test_a_refusal_is_not_a_change(capsys, words, complaint):
    assert main(["compare", *words]) == 2
    assert complaint in capsys.readouterr().err


def test_nor_is_a_bug(monkeypatch, capsys):
    monkeypatch.setattr("modalid.pipeline.compare_sides", lambda *_: 1 / 0)

    assert main(["compare", "good.npy", "same.npy", *RATE]) == 2
    assert "ZeroDivisionError" in capsys.readouterr().err
