"""Sends a NumPy array to Modalid. Run it as `python examples/client.py`; it needs numpy and requests."""

import io
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import requests
from numpy.typing import ArrayLike


def identify(samples: ArrayLike, sample_rate_hz: float, **options: Any) -> dict[str, Any]:
    """The answer for a free decay or an impulse response. Of two axes, the longer one is time."""
    npy = io.BytesIO()
    np.save(npy, samples, allow_pickle=False)  # smaller than JSON, quicker to read, and exact
    response = requests.post(
        os.environ.get("MODALID_URL", "http://127.0.0.1:8000") + "/v1/identify/file",
        params={"sample_rate_hz": sample_rate_hz, **options},
        headers={"X-API-Key": os.environ.get("MODALID_API_KEY")},
        data=npy.getvalue(),
        timeout=130,
    )
    if response.headers.get("Content-Type", "").startswith("application/problem+json"):
        raise requests.HTTPError(response.json()["detail"], response=response)
    response.raise_for_status()
    return dict(response.json())


if __name__ == "__main__":
    table = np.loadtxt(Path(__file__).with_name("beam.csv"), delimiter=",", skiprows=1)
    answer = identify(table[:, 1:], sample_rate_hz=2000)
    print("verdict:", answer["quality"]["verdict"], *answer["quality"]["reasons"])
    for warning in answer["warnings"]:
        print(f"{warning['level']}:", warning["message"], file=sys.stderr)
    for mode in answer["modes"]:
        print(f"{mode['natural_frequency_hz']:.3f} Hz, damping {100 * mode['damping_ratio']:.3f} %", *mode["flags"])
