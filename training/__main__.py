"""Simulate records, run the engine on them, and train its model. No measured data is used."""

import argparse
import json
import multiprocessing
import os
from functools import partial
from pathlib import Path
from typing import Any

from rich.progress import track

from training.collect import Example, example
from training.model import trained
from training.probes import RECORDED, probes

MODEL = Path(__file__).parents[1] / "service/modalid/engine/judge/model.json"
SEED, RECORDS = 1, 14_000


def write(examples: list[Example]) -> None:
    document, calibrations = trained(examples)
    MODEL.write_text(_lines(document), encoding="utf-8")
    rows = ",\n".join(f"{json.dumps(name)}: {json.dumps(values)}" for name, values in probes().items())
    RECORDED.write_text(f"{{\n{rows}\n}}\n", encoding="utf-8")
    for name, tenths in calibrations.items():
        print(f"\n{name}: chance given, share true, count")
        print(*(f"{given:6.3f} {true:6.3f} {count:7}" for given, true, count in tenths), sep="\n")


def _lines(document: dict[str, Any]) -> str:
    """One tree a line."""
    return json.dumps(document, separators=(",", ":")).replace("]],[[", "]],\n[[") + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=RECORDS)
    parser.add_argument("--seed", type=int, default=SEED)
    arguments = parser.parse_args()
    # One process a core is faster than threads on arrays this small. Spawned processes read these as they start.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with multiprocessing.get_context("spawn").Pool() as pool:
        results = pool.imap(partial(example, arguments.seed), range(arguments.records), chunksize=4)
        examples = list(track(results, "Simulating and fitting", total=arguments.records))
    print("Growing the trees")
    write(examples)


if __name__ == "__main__":
    main()
