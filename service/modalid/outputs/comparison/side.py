"""One side of a comparison, which is also what a tracked record and a set-up start as."""

from dataclasses import dataclass

import numpy as np

from modalid.contract.answer import Answer
from modalid.contract.comparison import LARGEST, ComparedAnswer, ComparedMode
from modalid.engine.diagnostics import InputError, Notice

DATASET_55 = "uff55"
SIX_DIGITS = 1e-5  # dataset 55 rounds both parts of a pole to within half of this
RIGID_BODY_MODES = 6
RIGID_BODY_SHARE = (
    1e-3  # of the next frequency: a solver's zero is this small, and no two elastic modes lie so far apart
)


@dataclass(frozen=True)
class Side:
    answer: ComparedAnswer
    warnings: tuple[Notice, ...] = ()  # of reading or identifying it just now, which nobody has seen yet
    is_fresh: bool = False  # it was identified just now
    whole: Answer | dict[str, object] | None = None  # all of the answer, unless it was saved as a table or dataset 55
    verdict: str = ""  # of a mode table

    @property
    def shape_names(self) -> list[str]:
        return self.answer.shape_names

    @property
    def rounding(self) -> float:
        """The relative error that the digits of its file leave."""
        return SIX_DIGITS if is_dataset_55(self.answer) else 0.0


def is_dataset_55(answer: ComparedAnswer) -> bool:
    return answer.input is not None and answer.input.format == DATASET_55


def elastic_modes(modes: list[ComparedMode], place: str) -> list[int]:
    """The indices of all but a model's rigid-body modes, whose frequency is zero but for round-off of either sign."""
    sizes = np.abs([mode.natural_frequency_hz for mode in modes])
    lowest = np.sort(sizes)[: RIGID_BODY_MODES + 1]
    zero = max(lowest[:-1][lowest[:-1] < RIGID_BODY_SHARE * lowest[1:]], default=0.0)
    elastic = []
    for index, (mode, size) in enumerate(zip(modes, sizes.tolist(), strict=True)):
        if size < 1 / LARGEST or (size <= zero and not mode.natural_frequency_std_hz):
            continue
        if mode.natural_frequency_hz < 0:
            raise InputError(
                "wrong_type", f"Mode {index} of `{place}` has a negative `natural_frequency_hz`. Correct it."
            )
        elastic.append(index)
    return elastic
