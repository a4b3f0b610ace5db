"""What every reader is handed: the options, the running totals against the limits, and a place for warnings."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import IntEnum

from modalid.contract.options import FileOptions, Options
from modalid.engine.diagnostics import InputError, Notice
from modalid.limits import Limits

_LONGEST_NAME = 40
_MOST_NAMES = 12


class Tidying(IntEnum):
    """How far the columns of a table are sorted out, where no option chooses among them."""

    NONE = 0
    RESULTANTS = 1  # only the length of a vector is left out, which always adds false modes
    ALL = 2


@dataclass
class Context:
    options: FileOptions
    limits: Limits
    notices: list[Notice] = field(default_factory=list)
    values: int = 0
    expanded_bytes: int = 0
    tidying: Tidying = Tidying.ALL
    unknown_step_unit: str = ""  # in which a file states its rate or step
    _places: list[tuple[Notice, str]] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))

    def branch(self, tidying: Tidying = Tidying.ALL) -> "Context":
        """For an attempt that may be given up, and then leaves no trace."""
        return replace(self, notices=[*self.notices], tidying=tidying, _places=[*self._places])

    def forget_warnings(self, first: int) -> None:
        """Those from number `first` on, as they concern a file that is not used after all."""
        del self.notices[first:]
        kept = set(self.notices)
        self._places = [(each, file) for each, file in self._places if each in kept]

    @contextmanager
    def within(self, file: str) -> Iterator[None]:
        """Names the file in errors and warnings, unless the name is empty."""
        earlier = len(self.notices)
        try:
            yield
        except InputError as error:
            raise (type(error)(error.code, f"In {quoted(file)}: {error.detail}") if file else error) from None
        if file:
            self._places += [(notice, file) for notice in self.notices[earlier:]]

    def warnings(self) -> tuple[Notice, ...]:
        """Each once, behind the files that it concerns."""
        files: dict[Notice, list[str]] = {notice: [] for notice in self.notices}
        for notice, file in self._places:
            files[notice].append(file)
        return tuple(
            Notice(notice.code, f"In {listed(names)}: {notice.message}") if names else notice
            for notice, names in files.items()
        )

    def report_window(self, time_constant_s: float | None) -> None:
        """For a file that says that an exponential window was applied. Some say how steep it was."""
        if isinstance(self.options, Options) and self.options.window_time_constant_s:
            return
        remedy = f"as {time_constant_s:.4g}" if time_constant_s else "as the analyser had it"
        self.warn(
            "window_stated",
            "The file says that an exponential window was applied, which adds damping to every mode. To take it out, "
            f"give `window_time_constant_s` {remedy}.",
        )

    def claim_values(self, count: int) -> None:
        """Call before allocating. The limit holds for all the files of a request together."""
        self.values += count
        self.limits.check_values(self.values, "The upload")

    def claim_bytes(self, count: int) -> None:
        self.expanded_bytes += count
        self.limits.check_bytes(self.expanded_bytes, "The upload, once expanded,")

    def check_channels(self, count: int) -> None:
        self.limits.check_channels(count, "The upload")

    def check_columns(self, count: int) -> None:
        """Before roles are known: a channel may take three columns, as an FRF with its own axis does."""
        self.check_channels(count // 3)


def damaged(cause: str) -> InputError:
    return InputError("file_damaged", f"{cause} Save or copy the file again.")


def quoted(name: str) -> str:
    """A name from a file, made short and plain enough for a message. Backticks there mark options alone."""
    plain = "".join(character if character.isprintable() and character != "`" else " " for character in name[:200])
    return f"'{plain[:_LONGEST_NAME]}…'" if len(plain) > _LONGEST_NAME else f"'{plain}'"


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - _MOST_NAMES} more" if len(distinct) > _MOST_NAMES else ""
    return ", ".join(map(quoted, distinct[:_MOST_NAMES])) + rest
