"""How time and memory grow with the job: NPZ uploads, each to a fresh service with one worker. Run by speed.py."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.scorecard.cases import Array, log_uniform, poles_of, residues, spread
from benchmarks.scorecard.rigs import in_the_wind, modal_states, noise
from benchmarks.serving.harness import Service

RATE_HZ = 51_200
ROUTE = "/v1/identify/file"
HEADER = f"{'job':16} {'shape':>14} {'modes':>8} {'best s':>7} {'array MB':>9} {'peak / array':>13}"


@dataclass(frozen=True)
class Job:
    arrays: dict[str, Any]  # the measurement first
    modes: int


def decay(channels: int = 1, samples: int = 16_384, modes: int = 10) -> Job:
    """Modes that ring for a twentieth of the record or more, so that a longer record is more work."""
    rng = np.random.default_rng(0)
    hz = spread(rng, 0.01 * RATE_HZ, 0.4 * RATE_HZ, modes)
    decay_rate = log_uniform(rng, 2, 20, modes) * RATE_HZ / samples
    poles = poles_of(hz, decay_rate / (2 * np.pi * hz))
    record: Array = (residues(rng, modes, channels, 20).T @ np.exp(np.outer(poles, np.arange(samples) / RATE_HZ))).real
    return Job({"response": record + 1e-3 * rng.standard_normal(record.shape), "sample_rate_hz": RATE_HZ}, modes)


def tapped(taps: int) -> Job:
    """One sensor and three modes, tapped every two seconds."""
    rng, rate, gap = np.random.default_rng(0), 4000, 8000
    poles = poles_of(np.array([35.0, 219, 612]), np.array([0.012, 0.008, 0.006]))
    force = np.zeros((taps * gap, len(poles)))
    force[300 + gap * np.arange(taps) + rng.integers(0, 400, taps)] = rng.uniform(0.4, 1, (taps, len(poles)))
    clean = modal_states(poles, force, rate).imag.sum(axis=1)
    return Job({"response": clean + noise(rng, clean, 50), "sample_rate_hz": rate}, len(poles))


def rapid_taps(taps: int = 2500, gap: int = 100) -> Job:
    """As many samples as `one_decay`, but each tap rings for only a hundred of them."""
    rng, rate = np.random.default_rng(0), 4000
    poles, force = poles_of(np.array([410.0, 1130]), np.array([0.08, 0.04])), np.zeros((taps * gap, 2))
    force[10 + gap * np.arange(taps)] = 1
    clean = modal_states(poles, force, rate).imag.sum(axis=1)
    return Job({"response": clean + noise(rng, clean, 50), "sample_rate_hz": rate}, len(poles))


def survey(channels: int = 16, lines: int = 100_000, modes: int = 300) -> Job:
    """Accelerances whose peaks are 6 to 30 lines wide."""
    rng, axis = np.random.default_rng(0), 0.1 * np.arange(1, lines + 1)
    hz = spread(rng, 0.01 * axis[-1], 0.98 * axis[-1], modes)
    poles, s = poles_of(hz, log_uniform(rng, 0.3, 1.5, modes) / hz), 2j * np.pi * axis
    values = np.zeros((channels, lines), complex)
    for pole in poles:
        values += rng.standard_normal((channels, 1)) * (s / ((s - pole) * (s - pole.conjugate())) * s / abs(pole))
    return Job({"frf": values + noise(rng, values, 70), "frequency_hz": axis}, modes)


def ambient_hour(channels: int = 16, rate: int = 200, modes: int = 10, seconds: int = 3600) -> Job:
    rng = np.random.default_rng(0)
    poles = poles_of(spread(rng, 1, 40, modes), rng.uniform(0.008, 0.02, modes))
    case = in_the_wind(rng, poles, rng.standard_normal((channels, modes)), rate, seconds * rate)
    return Job({"response": np.ascontiguousarray(case.request["impulse_response"]), "sample_rate_hz": rate}, modes)


LARGE: dict[str, Callable[[], Job]] = {
    "300_modes": survey,
    "ambient_hour": ambient_hour,
    "long_decay": partial(decay, 1, 1_000_000),
    "200_ambient": partial(ambient_hour, 200, 100, 3, 200),
    "one_decay": partial(decay, 1, 250_000, 2),
    "2500_taps": rapid_taps,
    "256_channels": partial(decay, 256, modes=30),
}
# What grows: the job of that size, and the smaller size.
TENFOLD: dict[str, tuple[Callable[[int], Job], int]] = {
    "samples": (lambda count: decay(samples=count), 100_000),
    "channels": (lambda count: decay(channels=count, modes=30), 26),
    "taps": (tapped, 5),
    "modes": (lambda count: survey(4, 50_000, count), 15),
}


def large_jobs(only: Sequence[str], repeats: int) -> None:
    print(HEADER)
    for name, job in LARGE.items():
        if not only or name in only:
            _timed(name, job(), repeats)


def tenfold(only: Sequence[str], repeats: int) -> None:
    print(HEADER)
    for name, (job, size) in TENFOLD.items():
        if not only or name in only:
            small, large = (_timed(f"{count} {name}", job(count), repeats) for count in (size, 10 * size))
            print(f"ten times the {name} take {large / small:.1f} times as long", flush=True)


def as_npz(arrays: Mapping[str, Any]) -> bytes:
    body = io.BytesIO()
    np.savez(body, **arrays)
    return body.getvalue()


def _timed(name: str, job: Job, repeats: int) -> float:
    """Print the job's row, and return its best time."""
    array, body = next(iter(job.arrays.values())), as_npz(job.arrays)
    with Service(workers=1) as service:
        service.post(ROUTE, as_npz(decay(samples=1024, modes=2).arrays))  # imports are not timed
        pids = [service.process.pid, *(worker.pid for worker in service.workers())]
        idle = sum(_memory(pid, "VmRSS") for pid in pids)
        replies = [service.post(ROUTE, body) for _ in range(repeats)]
        peak = sum(_memory(pid, "VmHWM") for pid in pids)
    if replies[0].status != 200:
        print(f"{name:16} refused: {replies[0].json()['detail']}")
        return float("nan")
    best, size = min(reply.seconds for reply in replies), array.nbytes
    shape, count = " x ".join(map(str, array.shape)), f"{len(replies[0].json()['modes'])}/{job.modes}"
    print(f"{name:16} {shape:>14} {count:>8} {best:7.2f} {size / 1e6:9.1f} {(peak - idle) / size:13.1f}", flush=True)
    return best


def _memory(pid: int, field: str) -> float:
    """In bytes, from Linux's own account, which also has the peak."""
    found = re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return 1024 * float(found[1]) if found else float("nan")
