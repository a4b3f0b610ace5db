"""Simulates a day's castings and three set-ups on a building: `python examples/make_many_examples.py`."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile

HERE = Path(__file__).parent

CASTING_HZ = np.array([812.0, 1490.0, 2205.0, 3120.0])
CASTING_DAMPING = 0.004
PER_DEGREE = -2e-4  # of the frequency
MICROPHONE_HZ = 8000
GOOD_PARTS, NEW_PARTS, CRACKED_PART = 20, 4, 23
CRACK = np.array([0, -0.005, 0, 0])  # less than good parts differ by

STOREYS = 8
STAYING, ROVING = [5, 8], [[1, 2], [3, 4], [6, 7]]
ORDERS = np.array([1, 3, 5])
BUILDING_HZ = 2.0 * np.sin(ORDERS * np.pi / (4 * STOREYS + 2)) / np.sin(np.pi / (4 * STOREYS + 2))
BUILDING_DAMPING = 0.015
LOGGER_HZ = 50


def ringing(hz: NDArray[np.float64], damping: float, time: NDArray[np.float64]) -> NDArray[np.float64]:
    """(samples, modes)"""
    return np.asarray(np.exp(np.outer(time, 2 * np.pi * hz * (-damping + 1j * np.sqrt(1 - damping**2)))).imag)


def storey_shapes(storeys: list[int]) -> NDArray[np.float64]:
    """Of a uniform shear building, as (storeys, modes)."""
    return np.asarray(np.sin(np.outer(storeys, ORDERS) * np.pi / (2 * STOREYS + 1)))


def write_parts(folder: Path) -> None:
    random = np.random.default_rng(0)
    rows = ["name,temperature"]
    for number in range(1, GOOD_PARTS + NEW_PARTS + 1):
        is_good = number <= GOOD_PARTS
        degrees = round(random.uniform(15, 35) if is_good else random.uniform(20, 30), 1)
        shift = random.normal(0, 0.004) + PER_DEGREE * (degrees - 25) + random.normal(0, 1e-4, len(CASTING_HZ))
        hz = CASTING_HZ * (1 + shift + CRACK * (number == CRACKED_PART))
        sound = ringing(hz, CASTING_DAMPING, np.arange(2000) / MICROPHONE_HZ) @ random.uniform(0.5, 1, len(hz))
        path = folder / ("good" if is_good else "new") / f"part_{number}.wav"
        path.parent.mkdir(parents=True, exist_ok=True)
        wavfile.write(path, MICROPHONE_HZ, (6000 * sound + random.normal(0, 10, len(sound))).astype(np.int16))
        rows.append(f"{path.name},{degrees}")
    (folder / "conditions.csv").write_text("\n".join(rows) + "\n", newline="\n")


def write_setups(folder: Path) -> None:
    random = np.random.default_rng(1)
    time = np.arange(800) / LOGGER_HZ
    (folder / "setups").mkdir(parents=True, exist_ok=True)
    for number, roving in enumerate(ROVING, 1):
        storeys = sorted(STAYING + roving)
        modal = ringing(BUILDING_HZ * (1 + random.normal(0, 0.003)), BUILDING_DAMPING, time) * random.uniform(
            0.4, 1.5, 3
        )
        motion = modal @ storey_shapes(storeys).T + random.normal(0, 0.003, (len(time), len(storeys)))
        header = ",".join(["time (s)", *(f"{storey}:+X" for storey in storeys)])
        path = folder / "setups" / f"setup_{number}.csv"
        np.savetxt(path, np.column_stack([time, motion]), "%.4f", ",", header=header, comments="")
    nodes = (f"{storey},0,0,{3 * storey}" for storey in range(STOREYS + 1))
    (folder / "nodes.csv").write_text("\n".join(["node,x,y,z", *nodes]) + "\n", newline="\n")


if __name__ == "__main__":
    write_parts(HERE / "parts")
    write_setups(HERE / "building")
