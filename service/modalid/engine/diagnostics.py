"""What the caller is told when input is refused, guessed at or repaired."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

MOST_NAMED = 8


class InputError(ValueError):
    """Data or options that cannot be used. `code` is stable; `detail` names the cause, the place and the remedy."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


@dataclass(frozen=True)
class Notice:
    """One entry of the answer's `warnings`."""

    code: str
    message: str
    # For a message about some channels: its text with `{}` for them, and the response and reference of each.
    template: str = ""
    channels: tuple[tuple[int, int], ...] = ()

    @classmethod
    def about(cls, code: str, template: str, flat: Sequence[int], shape: tuple[int, int]) -> "Notice":
        """`flat` counts through (responses, references). The engine knows them only by their numbers."""
        notice = cls(code, "", template, tuple(divmod(int(index), shape[1]) for index in flat))
        return notice.with_names(*([str(index) for index in range(count)] for count in shape))

    def with_names(self, responses: Sequence[str], references: Sequence[str]) -> "Notice":
        if not self.channels:
            return self
        names = [
            f"channel {responses[row]}" if len(references) == 1 else f"channel [{responses[row]}][{references[column]}]"
            for row, column in self.channels[:MOST_NAMED]
        ]
        more = f" and {len(self.channels) - MOST_NAMED} more" * (len(self.channels) > MOST_NAMED)
        return replace(self, message=self.template.format(", ".join(names) + more))
