"""Numbers and lists as they stand in a sentence."""

from collections.abc import Iterable

import numpy as np

MOST_LISTED = 8


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def significant(value: float, digits: int) -> str:
    """Never with an exponent."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def frequencies(values_hz: Iterable[float]) -> str:
    words = [significant(hz, 5) for hz in values_hz]
    rest = f" and {len(words) - MOST_LISTED} more" if len(words) > MOST_LISTED else ""
    return f"{', '.join(words[:MOST_LISTED])} Hz{rest}"
