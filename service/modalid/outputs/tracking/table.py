"""The verdicts as CSV, one row a record."""

import csv
import io

from modalid.contract.tracking import TrackCurves, Tracking
from modalid.outputs.mode_table import inert

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(tracking: Tracking, curves: TrackCurves) -> bytes:
    """UTF-8. A mode that a record lacks leaves its cell empty."""
    header = ["name", "verdict", "distance", "limit", "message", "warnings"]
    header += [f"condition[{inert(name)}]" for name in curves.condition_names]
    header += [f"natural_frequency_hz[{mode}]" for mode in range(len(tracking.modes))]
    codes = " ".join(dict.fromkeys(warning.code for warning in tracking.warnings))
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(header)
    for index, record in enumerate(tracking.records, len(curves.names) - len(tracking.records)):
        row = [_text(record.name), record.verdict, record.distance, record.limit, _text(record.message), codes]
        row += [values[index] for values in curves.conditions]
        writer.writerow(row + [values[index] or None for values in curves.natural_frequency_hz])
    return output.getvalue().encode()


def _text(text: str) -> str:
    """A spreadsheet must not take it for a formula, nor any part of it where it splits rows at `;` or a tab."""
    plain = "".join(character if character.isprintable() else " " for character in text)
    parts = plain.split(";")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in parts)
