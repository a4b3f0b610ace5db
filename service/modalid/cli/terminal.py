"""An answer as a table for people."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from modalid.contract.answer import Answer, AnswerWarning, Input, Mode, Quality
from modalid.engine.result import FLAGS
from modalid.outputs.phrases import counted
from modalid.web.assets import VERDICTS

Row = TypeVar("Row")

INTERVAL_DEVIATIONS = 1.96
MAX_DIGITS = 7
FINEST_EXPONENT = -12
MAX_NAMES = 6
WORDED_COLUMNS = ("Flags", "Record", "Verdict", "Why")
KINDS = {"impulse_response": "Impulse response", "frf": "FRF", "hits": "Hammer record"}
WITHOUT_A_HIT = {"driven": "Driven record", "ambient": "Ambient record"}


class Terminal:
    def __init__(self, console: Console) -> None:
        self._console = console
        self.plus_minus = "+/-" if console.options.ascii_only else "±"

    def say(self, line: str = "", style: str = "") -> None:
        self._console.print(self._text(line), style=style, soft_wrap=not self._console.is_terminal)

    def warn(self, warnings: Iterable[AnswerWarning]) -> None:
        """Notes, of what was done as a matter of course, come last and faint."""
        for warning in sorted(warnings, key=is_note):
            word, style = ("Note", "dim") if is_note(warning) else ("Warning", "")
            self.say(f"{word} [{warning.code}]: {warning.message}", style)

    def table(self, columns: Mapping[str, Callable[[Row], str]], rows: Iterable[Row]) -> None:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for title in columns:
            table.add_column(title, justify="left" if title in WORDED_COLUMNS else "right", no_wrap=True)
        for row in rows:
            table.add_row(*(self._text(cell(row)) for cell in columns.values()))
        # A cropped number would be a wrong number, so a narrow console wraps whole lines instead.
        table.width = self._console.measure(table, options=self._console.options.update_width(10_000)).maximum
        self._console.print(table, crop=False)

    def _text(self, line: str) -> Text:
        """Never markup, as it may hold a name from a file."""
        encoding = self._console.encoding
        return Text(printable(line).encode(encoding, "replace").decode(encoding))


def print_answer(answer: Answer, console: Console) -> None:
    terminal = Terminal(console)
    say, source = terminal.say, answer.input
    if answer.quality:
        say(in_words(answer.quality), "bold")
    names = ", ".join(source.channel_names[:MAX_NAMES]) + (", ..." if source.responses > MAX_NAMES else "")
    points = "lines" if source.kind == "frf" else f"samples at {source.sample_rate_hz:g} Hz"
    say(
        f"{WITHOUT_A_HIT.get(source.excitation or '', KINDS[source.kind])} ({source.format}): "
        f"{counted(source.responses, 'response')} ({names}), "
        f"{counted(source.references, 'reference')}, {source.points} {points}"
    )
    if source.excitation:
        say(f"Excitation {source.excitation}{_events(source)}")
    say(
        f"Method {answer.fit.method}, {source.frequency_min_hz:g} to {source.frequency_max_hz:g} Hz, "
        f"from {source.start_s:g} s: {100 * answer.fit.explained:.2f} % of the energy explained"
    )
    say()
    if answer.modes:
        terminal.table(_columns(answer.modes, terminal.plus_minus), answer.modes)
    else:
        say("No modes were found.")
    say()
    if any(mode.damping_ratio_std is not None for mode in answer.modes):
        say("The intervals are 95 %.")
    for flag in sorted({flag for mode in answer.modes for flag in mode.flags}):
        say(f"{flag}: {FLAGS[flag]}.")
    if answer.rejected:
        say(f"Rejected poles: {_tally(pole.reason for pole in answer.rejected)}.")
    terminal.warn(answer.warnings)


def in_words(quality: Quality) -> str:
    reasons = f" [{', '.join(quality.reasons)}]" if quality.reasons else ""
    return f"{quality.verdict.capitalize()}. {VERDICTS[quality.verdict]}{reasons}"


def is_note(warning: AnswerWarning) -> bool:
    return warning.level == "note"


def printable(text: str) -> str:
    """A channel's name must not move the cursor or recolour the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def with_interval(value: float, deviation: float | None, sign: str) -> str:
    """Both cut after the second digit of the interval, which is rounded up: the rule of the page's `withInterval`."""
    if not deviation:
        return f"{value:.6g}"
    interval = INTERVAL_DEVIATIONS * deviation
    finest = max(_exponent(interval) - 1, _exponent(value) - MAX_DIGITS + 1, FINEST_EXPONENT)
    step, decimals = 10.0**finest, max(0, -finest)
    centre, steps = math.floor(value / step + 0.5), max(1, math.ceil(interval / step - 1e-9))
    return f"{centre * step:.{decimals}f} {sign} {steps * step:.{decimals}f}"


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else FINEST_EXPONENT


def _events(source: Input) -> str:
    if not source.events:
        return ""
    reasons = [event.reason for event in source.events if not event.used]
    used = f", {len(source.events) - len(reasons)} of {counted(len(source.events), 'event')} used"
    return f"{used} (left out: {_tally(reasons)})" if reasons else used


def _tally(words: Iterable[str]) -> str:
    return ", ".join(f"{count} {word}" for word, count in Counter(words).most_common())


def _columns(modes: list[Mode], sign: str) -> dict[str, Callable[[Mode], str]]:
    def damping(mode: Mode) -> str:
        return with_interval(100 * mode.damping_ratio, mode.damping_ratio_std and 100 * mode.damping_ratio_std, sign)

    def if_known(name: str) -> Callable[[Mode], str]:
        return lambda mode: "" if getattr(mode, name) is None else f"{getattr(mode, name):.4g}"

    columns: dict[str, Callable[[Mode], str]] = {
        "Mode": lambda mode: str(modes.index(mode) + 1),
        "Frequency (Hz)": lambda mode: with_interval(mode.natural_frequency_hz, mode.natural_frequency_std_hz, sign),
        "Damping (%)": damping,
    }
    if any(mode.confidence is not None for mode in modes):
        # Rounded down, so that no mode seems to reach 0.8 that does not.
        columns["Confidence"] = lambda mode: f"{math.floor(round(100 * (mode.confidence or 0), 9)) / 100:.2f}"
    columns |= {"Amplitude": lambda mode: f"{mode.amplitude:.4g}", "SNR (dB)": lambda mode: f"{mode.snr_db:.0f}"}
    if len(modes[0].shape.real) > 1:
        columns["MPC"] = lambda mode: f"{mode.mpc:.2f}"
    if any(mode.modal_mass_kg is not None for mode in modes):
        columns |= {"Mass (kg)": if_known("modal_mass_kg"), "Stiffness (N/m)": if_known("modal_stiffness_n_per_m")}
    elif any(mode.modal_mass is not None for mode in modes):
        columns |= {"Mass": if_known("modal_mass"), "Stiffness": if_known("modal_stiffness")}
    if any(mode.flags for mode in modes):
        columns["Flags"] = lambda mode: ", ".join(mode.flags)
    return columns
