"""Channels whose first samples were taken at different times. A delay would turn the phase of every mode shape."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modalid.inputs.context import Context
from modalid.inputs.table import Column

_NEGLIGIBLE_DELAY = 0.01  # of a sample: under 2° at the Nyquist frequency


def aligned(
    columns: list[Column], starts_s: Sequence[float], step_s: float, resolution_s: float, context: Context
) -> list[Column]:
    """From the first moment that all share. `resolution_s` is how finely the file states the starts."""
    spread = np.ptp(starts_s)
    early = (max(starts_s) - np.array(starts_s)) / step_s
    if not np.isfinite(early).all() or spread <= max(_NEGLIGIBLE_DELAY * step_s, resolution_s):
        return columns
    shared = min(len(column.values) - skipped for column, skipped in zip(columns, early, strict=True))
    if shared < min(len(column.values) for column in columns) / 2:
        context.warn(
            "start_times_differ",
            f"The channels start up to {spread:.4g} s apart, and were read as if they had started together. "
            "Frequencies and damping hold; the phases in `shape` may not.",
        )
        return columns
    skips = np.round(early).astype(int)
    context.warn(
        "start_times_differ",
        f"The channels start up to {spread:.4g} s apart. They were cut to the time that they share, and are "
        f"now within {np.ptp(early - skips):.2f} of a sample of each other.",
    )
    count = min(len(column.values) - skip for column, skip in zip(columns, skips, strict=True))
    return [replace(c, values=c.values[skip : skip + count]) for c, skip in zip(columns, skips, strict=True)]
