"""The verdict and the notes of one answer, in every form that it takes."""

import csv
import json

import numpy as np
import pytest

import modalid
from modalid.cli.main import main

TIME = np.arange(3000) / 1000
LEAD = 300


def table(seed=0, limit=None):
    """A decay after a silence, which is skipped with a note."""
    ringing = np.pad(np.exp(2 * np.pi * 40 * (-0.01 + 1j) * TIME[:-LEAD]).imag, (LEAD, 0))
    samples = ringing + np.random.default_rng(seed).normal(0, 0.002, len(TIME))
    samples = samples.clip(-limit, limit) if limit else samples
    return "time (s),x\n" + "".join(f"{t:.3f},{x:.6f}\n" for t, x in zip(TIME, samples, strict=True))


@pytest.mark.parametrize(("limit", "verdict"), [(None, "good"), (0.5, "retest")])
@pytest.mark.parametrize("output", ["json", "csv", "uff", "html"])
def test_the_header_and_the_last_column_hold_it(server, limit, verdict, output):
    content = table(limit=limit).encode()
    saved = server.post("/v1/identify/file", content)

    for reply in (
        server.post(f"/v1/identify/file?output={output}", content),
        server.post(f"/v1/convert?output={output}", saved.content),
    ):
        assert reply.headers["X-Modalid-Quality"] == saved.json()["quality"]["verdict"] == verdict
        if output == "csv":
            header, row, *_ = csv.reader(reply.content.decode().splitlines())
            assert (header[-1], row[-1]) == ("quality", verdict)


def test_an_answer_that_was_saved_with_none_is_given_none(server):
    old = server.post("/v1/identify/file", table().encode()).json()
    del old["quality"]

    reply = server.post("/v1/convert?output=csv", json.dumps(old).encode())

    assert (reply.headers["X-Modalid-Quality"], reply.content.endswith(b",\r\n")) == (None, True)


def test_the_terminal_gives_it_first_and_the_notes_last(tmp_path, capsys):
    path = tmp_path / "loud.csv"
    path.write_text(table(limit=0.5))

    main(["identify", str(path)])
    lines = capsys.readouterr().out.splitlines()
    main(["identify", str(path), "--output", "csv"])
    beside = capsys.readouterr().err.splitlines()

    assert lines[0].startswith("Retest. The measurement is at fault") and "clipped" in lines[0]
    assert lines[-1].startswith("Note [")
    assert any(line.startswith("Warning [clipped]") for line in lines)
    assert beside[0] == f"modalid: {lines[0]}"
    assert beside[-1].startswith("modalid: note: ")


@pytest.mark.parametrize("output", [None, "json", "csv", "html"])
def test_tracking_asks_for_a_retest_of_a_clipped_record_however_it_was_saved(tmp_path, output):
    (tmp_path / "good").mkdir()
    for seed in range(3):
        (tmp_path / f"good/{seed}.csv").write_text(table(seed))
    record = tmp_path / "loud.csv"
    record.write_text(table(limit=0.5))
    if output:
        main(["identify", str(record), "--output", output, "--save", str(record := tmp_path / "saved")])

    tracking = modalid.track(tmp_path / "good", [record])

    assert [(each.verdict, "is at fault" in each.message) for each in tracking.records] == [("retest", True)]
    assert {warning.level for warning in tracking.warnings if warning.code == "lead_skipped"} == {"note"}
