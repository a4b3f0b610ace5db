"""Set-ups to one answer."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
import pyuff
from hypothesis import given, settings
from hypothesis import strategies as st

import modalid
from engine.planted import mac
from modalid import many

HZ = np.array([4.0, 11.7, 18.3])
SHAPES = np.sin(np.outer(np.arange(1, 9), [1, 3, 5]) * np.pi / 17)
TIME = np.arange(1500) / 100


@cache
def setup(*storeys, seed=0, silent=None, sign=1):
    random = np.random.default_rng([seed, *storeys])
    poles = 2 * np.pi * HZ * random.normal(1, 0.003) * (-0.01 + 1j)
    sizes = random.uniform(0.4, 1.5, 3) * np.exp(2j * np.pi * random.random(3)) * (np.arange(3) != silent)
    motion = sign * (SHAPES[list(storeys)] @ (sizes[:, None] * np.exp(np.outer(poles, TIME)))).real
    names = [f"{storey + 1}:{'+' if sign > 0 else '-'}X" for storey in storeys]
    return modalid.identify(motion + random.normal(0, 0.002, motion.shape), sample_rate_hz=100, channel_names=names)


def assert_shapes(answer, modes=(0, 1, 2)):
    storeys = [int(name[0]) - 1 for name in answer.input.channel_names]
    signs = np.array([1 if "+" in name else -1 for name in answer.input.channel_names])
    assert sorted(storeys) == list(range(8))
    assert [mode.natural_frequency_hz for mode in answer.modes] == pytest.approx(HZ[list(modes)], rel=0.01)
    for mode, index in zip(answer.modes, modes, strict=True):
        assert mac(np.array(mode.shape.real) + 1j * np.array(mode.shape.imag), signs * SHAPES[storeys, index]) > 0.999


def codes(answer):
    return [warning.code for warning in answer.warnings]


@settings(max_examples=12)
@given(st.permutations([(4, 7, 0, 1), (7, 2, 3, 4), (3, 5, 6)]), st.integers(0, 1), st.sampled_from([1, -1]))
def test_the_shapes_are_recovered_in_any_order_also_along_a_chain_of_shared_sensors(layouts, seed, sign):
    assert_shapes(modalid.merge([setup(*layouts[0], seed=seed, sign=sign), *(setup(*each) for each in layouts[1:])]))


def test_the_first_set_up_gives_the_residues_and_the_deviation_covers_the_scatter():
    setups = [setup(4, 7, 0, 1), setup(4, 7, 2, 3), setup(4, 7, 5, 6)]

    merged = modalid.merge(setups)

    for index, mode in enumerate(merged.modes):
        hz = [each.modes[index].natural_frequency_hz for each in setups]
        assert mode.natural_frequency_std_hz == pytest.approx(np.std(hz, ddof=1) / np.sqrt(3))
        np.testing.assert_allclose(mode.residue.real[:4], setups[0].modes[index].residue.real, atol=2e-3)
    assert not modalid.compare(merged, setups[0], frequency_tolerance=0.01, damping_tolerance=0.1).changed


def test_a_mode_that_a_set_up_lacks_is_named_and_not_invented():
    merged = modalid.merge([setup(4, 7, 0, 1), setup(4, 7, 2, 3, silent=1), setup(4, 7, 5, 6)])

    assert_shapes(merged, (0, 2))
    assert [(round(pole.natural_frequency_hz), pole.reason) for pole in merged.rejected] == [(12, "not_in_every_setup")]
    assert "'set-up 2'" in merged.warnings[codes(merged).index("modes_not_merged")].message


def test_a_shared_sensor_near_a_node_is_warned_of():
    setups = [setup(7, 0, 1).model_dump(), setup(7, 2, 3).model_dump()]
    for part in setups[1]["modes"][2]["shape"].values():
        part[0] *= 0.01

    assert "scale_uncertain" in codes(modalid.merge(setups))


def test_it_stands_on_a_geometry_and_saves_as_dataset_55(tmp_path):
    geometry = {"nodes": {str(n): [0, 0, 3 * n] for n in range(1, 9)}}
    merged = modalid.merge([setup(4, 7, 0, 1, 2), setup(4, 7, 3, 5, 6)], geometry=geometry)
    (tmp_path / "modes.uff").write_bytes(many.write_answer(merged, "uff").content)

    written = [each for each in pyuff.UFF(str(tmp_path / "modes.uff")).read_sets() if each["type"] == 55]

    assert merged.geometry.shape_nodes == [4, 7, 0, 1, 2, 3, 5, 6]
    for each, shape in zip(written, SHAPES.T, strict=True):
        assert mac(each["r1"], shape[each["node_nums"].astype(int) - 1]) > 0.999


def test_the_set_ups_own_geometries_are_joined():
    def on_nodes(*storeys):
        count = len(storeys)
        nodes = {"node_names": [str(n + 1) for n in storeys], "nodes": [[0, 0, n] for n in storeys], "lines": [[0, 2]]}
        entries = {"faces": [], "shape_nodes": [*range(count)], "shape_directions": [[1, 0, 0]] * count}
        return setup(*storeys).model_dump() | {"geometry": nodes | entries}

    geometry = modalid.merge([on_nodes(4, 7, 0, 1), on_nodes(4, 7, 2, 3)]).geometry

    assert [geometry.nodes[node][2] for node in geometry.shape_nodes] == [4, 7, 0, 1, 2, 3]
    assert geometry.lines == [[0, 2], [0, 4]]


def test_channels_with_no_names_are_warned_of():
    setups = [setup(4, 7, 0, 1).model_dump(), setup(4, 7, 2, 3).model_dump()]
    for each in setups:
        each["input"]["channel_names"] = list("0123")

    assert "channels_by_order" in codes(modalid.merge(setups))


def test_set_ups_that_are_sent_together_are_told_how_to_merge():
    answer = modalid.identify(sorted((Path(__file__).parents[2] / "examples/building/setups").iterdir()))

    assert "/v1/merge" in answer.warnings[codes(answer).index("files_fitted_together")].message


def test_the_verdict_is_the_worst_of_the_setups_and_of_the_joining():
    def verdict(first, second):
        merged = modalid.merge([first, second])
        assert set(merged.quality.reasons) <= set(codes(merged))
        return merged.quality.verdict, merged.quality.reasons

    def called(answer, verdict, *reasons):
        warnings = [{"code": code, "message": "…"} for code in reasons]
        return answer.model_dump() | {
            "quality": verdict and {"verdict": verdict, "reasons": reasons},
            "warnings": warnings,
        }

    low, high, lacking = called(setup(0, 1, 2, 4, 7), "good"), setup(3, 4, 5, 6, 7), setup(3, 4, 5, 6, 7, silent=1)

    assert verdict(low, called(high, "good")) == ("good", [])
    assert verdict(low, called(high, "check", "too_dense")) == ("check", ["too_dense"])
    assert verdict(low, called(high, None)) == ("check", ["not_judged"])
    assert verdict(low, called(lacking, "good")) == ("check", ["modes_not_merged"])
    assert verdict(low, called(lacking, "retest", "clipped")) == ("retest", ["clipped", "modes_not_merged"])
