"""How often tracking fails a good part and catches a cracked one, and its cost: `python -m benchmarks.tracking`."""

import argparse
import json
import os
from pathlib import Path

from modalid.machine import ONE_BLAS_THREAD

os.environ.update(ONE_BLAS_THREAD)

import numpy as np

import modalid
from benchmarks.serving.harness import Service

SIZES = [(3, 7), (5, 7), (10, 7), (10, 20), (20, 20), (30, 7), (100, 20)]  # records in the baseline, and modes
PARTS_A_BASELINE = 50


class Line:
    """Castings whose size and thickness move all modes by more than a crack moves one."""

    def __init__(self, modes: int, seed: int, channels: int = 0) -> None:
        self.random = np.random.default_rng(seed)
        self.hz = 800 * np.cumprod(self.random.uniform(1.03, 1.3, modes))
        self._thickness = self.random.uniform(-1, 1, modes)
        self._shapes = self.random.normal(size=(modes, channels))

    def part(self, cracked: int | None = None, crack: float = 0.005, **keys: object) -> dict:
        """The last mode is missed in 30 % of the records, and 10 % have a doubtful false entry."""
        random, count = self.random, len(self.hz)
        shifts = random.normal(0, 0.006) + random.normal(0, 0.003) * self._thickness + random.normal(0, 0.0002, count)
        hz = self.hz * (1 + shifts - crack * (np.arange(count) == cracked))
        modes = [self._mode(f, shape, 0.99) for f, shape in zip(hz, self._shapes, strict=True)]
        if random.random() < 0.3:
            modes.pop()
        if random.random() < 0.1:
            modes.append(self._mode(random.uniform(hz[0], hz[-1]), random.normal(size=self._shapes.shape[1]), 0.6))
        return {"modes": sorted(modes, key=lambda mode: mode["natural_frequency_hz"])} | keys

    def _mode(self, hz: float, shape: np.ndarray, confidence: float) -> dict:
        mode = {
            "natural_frequency_hz": float(hz),
            "natural_frequency_std_hz": 2e-5 * float(hz),
            "damping_ratio": 0.004 * self.random.lognormal(0, 0.15),
            "damping_ratio_std": 0.0002,
            "confidence": confidence,
        }
        noisy = shape + self.random.normal(0, 0.05, len(shape))
        return mode | ({"shape": {"real": noisy.tolist()}} if len(shape) else {})


def rates(trials: int, seed: int) -> None:
    for records, modes in SIZES:
        alarms, caught = [], []
        for trial in range(trials):
            line = Line(modes, seed + trial)
            good = [line.part() for _ in range(PARTS_A_BASELINE)]
            cracked = [line.part(index % (modes - 1)) for index in range(PARTS_A_BASELINE)]
            judged = modalid.track([line.part() for _ in range(records)], good + cracked).records
            alarms += [record.verdict != "pass" for record in judged[:PARTS_A_BASELINE]]
            caught += [record.verdict == "fail" for record in judged[PARTS_A_BASELINE:]]
        print(
            f"{records} records of {modes} modes: {np.mean(alarms):.1%} of good parts do not pass, "
            f"and {np.mean(caught):.0%} of those with one mode 0.5 % low fail",
            flush=True,
        )


def cost() -> None:
    for baseline, records, channels in (
        (100, 1000, 0),
        (100, 10_000, 0),
        (100, 10_000, 4),
        (10_000, 0, 0),
        (100, 40_000, 0),
    ):
        line = Line(20, 0, channels)
        request = {"baseline": [line.part() for _ in range(baseline)], "records": [line.part() for _ in range(records)]}
        body = json.dumps(request).encode()
        with Service(workers=1) as service:
            reply = service.post("/v1/track", body)
            assert reply.status == 200, reply.content
            (worker,) = service.process.children()
            status = Path(f"/proc/{worker.pid}/status").read_text().splitlines()
            peak_kib = next(int(row.split()[1]) for row in status if row.startswith("VmHWM"))
            cpu_s = sum(worker.cpu_times()[:2])
        print(
            f"{baseline} + {records} records of 20 modes in {channels} channels, {len(body) / 1e6:.0f} MB: "
            f"{reply.seconds:.1f} s ({cpu_s:.1f} s of CPU with the worker's start), {peak_kib / 1024:.0f} MiB",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=("rates", "cost"))
    parser.add_argument("--trials", type=int, default=100, help="baselines of each size")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.part != "cost":
        rates(arguments.trials, arguments.seed)
    if arguments.part != "rates":
        cost()


if __name__ == "__main__":
    main()
