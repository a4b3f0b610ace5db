"""`modalid track` and `modalid merge`, on the examples that the manual runs."""

import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from engine.planted import mac
from examples import make_many_examples as planted
from modalid.cli.main import main

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/many-records.md").read_text(encoding="utf-8")
GOOD, NEW, CONDITIONS = (f"examples/parts/{name}" for name in ("good", "new", "conditions.csv"))


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    for name in ("parts", "building"):
        shutil.copytree(ROOT / "examples" / name, tmp_path / "examples" / name)
    monkeypatch.chdir(tmp_path)


def test_the_manuals_examples_run(capsys):
    statuses = [main(shlex.split(command)) for command in re.findall(r"^modalid (.*)", MANUAL, re.MULTILINE)]
    for program in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(program, {})

    printed = capsys.readouterr().out
    assert statuses == [1, 0, 1, 0]
    assert printed.startswith("3 pass, 1 fail, 0 retest, against a baseline of 20 records")
    assert " ".join(re.search(r'fails: "(.*?)"', MANUAL, re.DOTALL)[1].split()) in printed
    assert "['examples/parts/new/part_23.wav']" in printed
    assert Path("building.uff").read_text().count("\n    55\n") == 3


def test_a_file_that_cannot_be_read_is_named_and_the_rest_are_judged_on_all_cores(capsys, monkeypatch):
    monkeypatch.setattr("modalid.cli.batch.BYTES_WORTH_A_WORKER", 1)
    monkeypatch.setattr("modalid.cli.batch.available_cpus", lambda: 2)
    for folder in (GOOD, NEW):
        Path(folder, "part_100.wav").write_bytes(b"RIFF")
        Path(folder, ".DS_Store").write_bytes(b"\0")

    assert main(["track", GOOD, NEW, "--conditions", CONDITIONS, "--output", "csv"]) == 1

    printed = capsys.readouterr()
    rows = list(csv.DictReader(printed.out.splitlines()))
    assert [row["verdict"] for row in rows] == ["pass", "pass", "fail", "pass", "retest"]
    assert float(rows[0]["natural_frequency_hz[0]"]) == pytest.approx(planted.CASTING_HZ[0], rel=0.02)
    assert all(f"{folder}/part_100.wav" in printed.err for folder in (GOOD, NEW))


def test_lists_of_saved_answers_in_any_form(capsys):
    saved = [f"[bold]{number}.{form}" for number, form in enumerate(["json", "csv", "uff", "html", "json"], 1)]
    for number, name in enumerate(saved, 1):
        main(["identify", f"{GOOD}/part_{number}.wav", "--output", name.rpartition(".")[2], "--save", name])
    Path("list.txt").write_text("\n".join(saved[:4]))

    assert main(["track", "--baseline", "@list.txt", "--records", saved[4]]) == 0

    assert re.search(r"baseline of 4 records.*\[bold\]5.json +pass.*few_records", capsys.readouterr().out, re.DOTALL)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ((), "missing_key"),
        ((GOOD, "absent"), "unreadable_file"),
        ((f"{GOOD}/part_1.wav", NEW), "baseline_too_small"),
        ((GOOD, NEW, "--method", "best"), "invalid_option"),
        (("--reference", CONDITIONS, NEW), "reference_invalid"),
        ((GOOD, "--save", "x.json"), "`--output`"),
    ],
)
def test_a_refusal_is_no_failed_record(capsys, words, complaint):
    assert main(["track", *words]) == 2
    assert complaint in capsys.readouterr().err


def test_the_buildings_shapes_are_recovered(capsys):
    assert main(["merge", "examples/building/setups", "--output", "json"]) == 0

    answer = json.loads(capsys.readouterr().out)
    shapes = planted.storey_shapes([int(name[0]) for name in answer["input"]["channel_names"]])
    assert [mode["natural_frequency_hz"] for mode in answer["modes"]] == pytest.approx(planted.BUILDING_HZ, rel=0.01)
    assert (
        min(mac(np.array(mode["shape"]["real"]), shape) for mode, shape in zip(answer["modes"], shapes.T, strict=True))
        > 0.999
    )
