"""What each warning means for a program that wants to use the list unseen."""

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import combinations
from typing import Literal, TypeAlias

import numpy as np

from modalid.contract.answer import AnswerWarning, Quality
from modalid.engine.diagnostics import Notice
from modalid.engine.result import Identification
from modalid.inputs.reading import Reading

Verdict: TypeAlias = Literal["good", "check", "retest"]

WORST_FIRST: tuple[Verdict, ...] = ("retest", "check", "good")
RETEST = frozenset(
    {"clipped", "force_clipped", "force_cut_off", "input_missing", "no_decay", "no_modes", "no_phase", "no_signal"}
)
CHECK = frozenset(
    {
        *("ambiguous_reading", "not_judged", "uncertain_list", "too_dense", "short_record"),
        *("dead_channel", "silent_channel", "not_a_drive_point", "not_reciprocal"),
        *("force_not_a_pulse", "hit_disagrees", "files_fitted_together"),
        *("fewer_modes", "no_mode_near", "none_requested"),
        *("file_truncated", "force_suspected", "sample_rate_conflict"),
        *("layout_assumed", "values_repaired"),
    }
)
# Done as a matter of course; or, as with the misfit, as common among right lists as among wrong ones.
NOTES = frozenset(
    {
        *("lead_skipped", "constant_tail", "lines_sorted", "empty_lines", "delay_removed", "force_ignored"),
        *("force_drift", "double_hit", "hits_shortened", "second_hit", "model_error", "poor_fit"),
        *("time_detected", "force_detected", "encoding_assumed", "hits_averaged", "segments_separate", "window_stated"),
        *("columns_left_out", "variables_left_out", "functions_left_out", "variables_combined", "rows_reversed"),
        *("sample_rate_rounded", "sample_rate_overridden", "option_overridden", "nodes_renumbered"),
    }
)
RECIPROCAL = 0.3  # of the two FRFs' mean: calibration and aim leave a tenth


def judged(identification: Identification, reading: Reading) -> tuple[Quality, list[AnswerWarning]]:
    """The verdict, and all warnings with their levels and with the caller's names for the channels."""
    named = (notice.with_names(reading.channel_names, reading.reference_names) for notice in identification.warnings)
    notices = (*reading.warnings, *named, *_reciprocity(identification, reading))
    warnings = as_warnings(notices)
    reasons = [code for code in dict.fromkeys(notice.code for notice in notices) if code in RETEST | CHECK]
    if RETEST.intersection(reasons):
        return Quality(verdict="retest", reasons=reasons), warnings
    return Quality(verdict="check" if reasons else "good", reasons=reasons), warnings


def as_warnings(notices: Iterable[Notice]) -> list[AnswerWarning]:
    return [
        AnswerWarning(code=notice.code, message=notice.message, level="note" if notice.code in NOTES else "warning")
        for notice in notices
    ]


def worst(verdicts: Container[str]) -> Verdict | None:
    return next((verdict for verdict in WORST_FIRST if verdict in verdicts), None)


def _reciprocity(identification: Identification, reading: Reading) -> Iterator[Notice]:
    """A force at A moves B as a force at B moves A. Mere numbers in order do not say that two points are one."""
    responses, references = reading.channel_names, reading.reference_names
    if not identification.modes or _are_numbers(responses) or _are_numbers(references):
        return
    peaks = np.array([mode.residue / np.linalg.norm(mode.residue) for mode in identification.modes])
    for one, other in combinations([name for name in references if name in responses], 2):
        there, back = (peaks[:, responses.index(a), references.index(b)] for a, b in ((one, other), (other, one)))
        size = (np.linalg.norm(there) + np.linalg.norm(back)) / 2
        if np.linalg.norm(there - back) > RECIPROCAL * max(size, RECIPROCAL * np.abs(peaks).mean()):
            yield Notice(
                "not_reciprocal",
                f"The FRF from {one} to {other} is unlike the one back. Check the directions and the calibration at "
                "those points, and measure both again.",
            )
            return


def _are_numbers(names: Sequence[str]) -> bool:
    return list(names) == [str(index) for index in range(len(names))]
