"""The sentence that goes with each verdict."""

from collections.abc import Sequence

import numpy as np

from modalid.contract.reference import StoredCondition
from modalid.engine.arrays import Reals
from modalid.engine.many.following import Sightings
from modalid.engine.many.judging import Finding
from modalid.inputs.context import quoted
from modalid.outputs.phrases import frequencies, significant


class Wording:
    def __init__(self, modes_hz: Reals, has_conditions: bool) -> None:
        self._hz = modes_hz
        self._norm = "the baseline at these conditions" if has_conditions else "the baseline"
        digits = next((n for n in range(4, 8) if len({significant(hz, n) for hz in modes_hz}) == len(modes_hz)), 7)
        self._names = [f"{significant(hz, digits)} Hz" for hz in modes_hz]

    def message(self, finding: Finding, seen: Sightings, record: int, beyond: Sequence[StoredCondition]) -> str:
        """`beyond` holds the record's conditions that lie outside the baseline's."""
        lost = frequencies(self._hz[seen.is_lost[record]]) if seen.is_lost[record].any() else ""
        new = f"{significant(seen.stranger_hz[record], 5)} Hz" if seen.strangers[record] else ""
        match finding.test:
            case "empty":
                parts = ["None of the baseline's modes is listed. Measure it again"]
            case "lost":
                parts = [f"Nothing was found at {lost}, and no mode is new. Measure it again"]
            case "unlike" | "displaced":
                parts = [f"Nothing was found at {lost or frequencies(self._hz)}, and the mode at {new} is new"]
            case "new":
                parts = [f"The mode at {new} is new"]
            case _:
                shift = self._shift(finding)
                parts = [f"Within the limits. Nearest to them: {shift}" if finding.verdict == "pass" else shift]
                parts += [f"nothing was found at {lost}"] * bool(lost) + [f"the mode at {new} is new"] * bool(new)
        parts += [f"the condition {quoted(each.name)} lies outside the baseline's range" for each in beyond]
        return ". ".join(part[0].upper() + part[1:] for part in parts)

    def _shift(self, finding: Finding) -> str:
        mode = f"the mode at {self._names[finding.mode]}"
        size = f"{significant(float(np.round(100 * abs(finding.change), 6)), 2)} %"
        change = f"{size} {'lower' if finding.change < 0 else 'higher'} than"
        match finding.test:
            case "given_others":
                return f"{mode} is {change} the others predict"
            case "common":
                return f"the modes are on average {change} in {self._norm}, and {mode} most of all"
            case "damping":
                return f"the damping of {mode} is {change} in the baseline"
        return f"{mode} is {change} in {self._norm}"
