"""The shipped model belongs to today's features, and numpy predicts from it as LightGBM does."""

import json
import re
from importlib import resources
from pathlib import Path

import numpy as np
import pytest

from modalid.engine.judge.choice import DENSE
from modalid.engine.judge.features import NEIGHBOUR
from modalid.engine.judge.trees import Forest, as_table, shipped
from modalid.engine.result import REASONS
from training.collect import example
from training.forests import Growth, boosted, document_of
from training.model import trained
from training.probes import RECORDED, probes

STALE = "The features or the simulator have changed since the model was trained. Run `make train`."


@pytest.mark.parametrize("classes", [2, 4])
def test_numpy_predicts_as_lightgbm_does(classes):
    rng, names = np.random.default_rng(classes), list("abcde")
    columns = np.exp(3 * rng.standard_normal((5, 4000)))
    columns[3], columns[4, ::7] = rng.integers(2, size=4000), np.inf
    table = as_table(dict(zip(names, columns, strict=True)), names, 4000)
    labels = (np.log(table[:, [0, 1, 4]]).clip(-9, 9).sum(axis=1) / 4 + 2 * table[:, 3]).astype(int) % classes
    booster = boosted(table[:3000], labels[:3000], names, Growth(40, 20, 0.1))
    outputs = names[: classes if classes > 2 else 1]
    forest = Forest.of(json.loads(json.dumps(document_of(booster, names, outputs))))
    expected = booster.predict(table[3000:], raw_score=True).reshape(1000, -1)
    assert np.ptp(expected) > 1
    assert forest.scores(table[3000:]) == pytest.approx(expected, abs=2e-3)


def test_the_features_are_those_that_the_model_was_trained_on():
    recorded, now = json.loads(RECORDED.read_text(encoding="utf-8")), probes()
    assert now.keys() == recorded.keys(), STALE
    for name, values in recorded.items():
        assert len(now[name]) == len(values), f"{name}: {STALE}"
        # Another processor's rounding can send the fit of a rough record another way.
        assert np.isclose(now[name], values, rtol=0.01, atol=0.01).mean() >= 0.75, f"{name}: {STALE}"
    assert set(shipped()["modes"].features) <= recorded.keys() - {NEIGHBOUR}, STALE


def test_a_small_training_gives_forests_that_the_service_can_read():
    document, calibrations = trained([example(2, index) for index in range(0, 380, 7)])
    forests = {name: Forest.of(forest) for name, forest in json.loads(json.dumps(document)).items()}
    assert forests.keys() == shipped().keys()
    assert forests["modes"].features == shipped()["modes"].features
    (_, least, _), *_, (_, most, _) = calibrations["modes"]
    assert least < 0.2 < 0.8 < most


def test_the_model_is_small_and_names_only_released_reasons():
    assert len((resources.files("modalid.engine.judge") / "model.json").read_bytes()) < 1_000_000
    assert set(shipped()["reasons"].outputs) - {DENSE} <= set(REASONS)


def test_each_feature_has_its_sentence():
    rows = (Path(__file__).parents[2] / "docs/features.md").read_text(encoding="utf-8").splitlines()
    documented = {name for row in rows if row.startswith("| `") for name in re.findall(r"`(\w+)`", row.split("|")[1])}
    assert documented == {name for forest in shipped().values() for name in forest.features}
