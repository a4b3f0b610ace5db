"""The mode table and dataset 55."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest
import pyuff

from inputs.specimens import DECAY, FRF, POLES, SHAPES, TIME, read, table, uff58
from modalid.engine.diagnostics import Notice
from modalid.engine.result import Identification, Mode, Scaling
from modalid.inputs.reading import Dof
from modalid.outputs.mode_table import write_csv
from modalid.outputs.uff55 import write_uff55

MASS = 2.5
MODES = tuple(
    Mode(complex(pole), shape[:, None], shape, 1.0, 60.0, ("close_mode",), 0.01, 1e-4, Scaling(MASS, 1e5, shape))
    for pole, shape in zip(POLES, SHAPES.T * (1 + 0.1j), strict=True)
)
ANSWER = Identification(MODES, (), "auto", 1.0, 1280.0, 0.0, 0.0, 640.0, (Notice("clipped", "…"),))
READING = read(table(TIME, *DECAY, header="t (s),tip,root"))


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def test_the_table_holds_each_mode_in_full_precision():
    rows = rows_of(write_csv(ANSWER, READING))
    assert [complex(float(row["pole_real"]), float(row["pole_imag"])) for row in rows] == list(POLES)
    assert [float(row["damping_ratio"]) for row in rows] == [mode.damping_ratio for mode in MODES]
    assert [float(row["shape_real[root]"]) for row in rows] == list(SHAPES[1])
    assert (rows[0]["flags"], rows[0]["warnings"], rows[0]["modal_mass"]) == ("close_mode", "clipped", "2.5")


def test_later_columns_follow_the_shape():
    answer = replace(ANSWER, modes=(replace(MODES[0], confidence=0.9),))

    (row,) = rows_of(write_csv(answer, replace(READING, kg_per_mass_unit=0.1), "check"))

    sigma, omega = -POLES[0].real, POLES[0].imag
    later = {"confidence": 0.9, "log_decrement": 2 * np.pi * sigma / omega, "decay_time_s": 1 / sigma}
    later |= {"modal_mass_kg": 0.1 * MASS, "modal_stiffness_n_per_m": 1e4}
    assert (list(row)[-7:], row["quality"]) == (["shape_imag[root]", *later, "quality"], "check")
    assert {name: float(row[name]) for name in later} == pytest.approx(later)
    assert list(rows_of(write_csv(answer, READING))[0])[-2] == "decay_time_s"


def test_the_table_without_deviations_or_modes():
    bare = replace(MODES[0], natural_frequency_std_hz=None, damping_ratio_std=None, scaling=None)
    assert rows_of(write_csv(replace(ANSWER, modes=(bare,)), READING))[0]["damping_ratio_std"] == ""
    assert rows_of(write_csv(replace(ANSWER, modes=()), READING)) == []


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "a;=1+1", 'a",=1+1', "a\r\n=1+1", "a\t+1", "a,-1+1"])
def test_no_name_can_start_a_cell(name):
    header = write_csv(replace(ANSWER, modes=()), replace(READING, channel_names=(name, "b"))).decode()
    assert all(cell[0].isalpha() for cell in re.split(r'[,;\t\r\n"]', header) if cell)


@pytest.fixture
def read_back(tmp_path):
    def by_pyuff(answer, reading):
        (tmp_path / "modes.uff").write_bytes(write_uff55(answer, reading))
        return pyuff.UFF(str(tmp_path / "modes.uff")).read_sets()

    return by_pyuff


def test_dataset_55_keeps_nodes_and_directions(read_back):
    reading = read(uff58(FRF[0], (17, 1), (3, 3)) + uff58(FRF[1], (4, 2), (3, 3)))
    for number, (dataset, mode) in enumerate(zip(read_back(ANSWER, reading), MODES, strict=True), 1):
        assert (dataset["type"], dataset["mode_n"], list(dataset["node_nums"])) == (55, number, [17, 4])
        assert dataset["eig"] == pytest.approx(mode.pole, rel=1e-5)
        assert dataset["modal_a"] == pytest.approx(2j * mode.pole.imag * MASS, rel=1e-5)
        written = [dataset["r1"], dataset["r2"], dataset["r3"]]
        np.testing.assert_allclose(written, [[mode.shape[0], 0], [0, mode.shape[1]], [0, 0]], rtol=1e-5)


def test_a_roving_hammer_gives_the_nodes(read_back):
    reading = read(uff58(FRF[0], (1, 3), (8, 3)) + uff58(FRF[1], (1, 3), (9, 3)))
    assert list(read_back(ANSWER, reading)[0]["node_nums"]) == [8, 9]


def test_directions_of_one_node_share_its_row(read_back):
    dataset = read_back(ANSWER, replace(READING, response_dofs=(Dof(5, 1), Dof(5, -3))))[0]
    np.testing.assert_allclose([dataset["r1"][0], -dataset["r3"][0]], MODES[0].shape, rtol=1e-5)


def test_channels_without_nodes_are_numbered(read_back):
    dataset = read_back(ANSWER, READING)[1]
    assert (list(dataset["node_nums"]), dataset["id4"]) == ([1, 2], "Warnings: clipped")
    np.testing.assert_allclose(dataset["r3"], MODES[1].shape, rtol=1e-5)


def test_a_rotation_takes_six_values_a_node():
    lines = write_uff55(ANSWER, replace(READING, response_dofs=(Dof(5, 1), Dof(5, 5)))).decode().splitlines()
    values = np.array(" ".join(lines[11:13]).split(), float).view(complex)
    assert (lines[7].split()[2::3], lines[10].strip()) == (["3", "6"], "5")
    np.testing.assert_allclose(values, [MODES[0].shape[0], 0, 0, 0, MODES[0].shape[1], 0], rtol=1e-5)


def test_no_modes_is_still_a_universal_file(read_back):
    assert read_back(replace(ANSWER, modes=()), READING)["description"] == "No modes were found"
