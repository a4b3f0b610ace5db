"""Finds the files of many records, and identifies them on all cores."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from modalid import folders
from modalid.limits import Limits
from modalid.machine import available_cpus
from modalid.outputs.tracking.entries import Entry

# A worker takes a second to start, in which time this process reads so much of saved answers, or fits a small file.
BYTES_WORTH_A_WORKER = 500_000
CHUNKS_A_WORKER = 50  # keeps the bar moving and the cores evenly busy


def read_entries(paths: Sequence[Path], values: Mapping[str, Any], limits: Limits) -> list[Entry]:
    """In the order of the paths. A file that cannot be used gives an entry that says why."""
    read: Callable[[Path], Entry] = partial(folders.entry_from_path, values=values, limits=limits)
    size = sum(path.stat().st_size for path in paths if path.is_file())
    workers = min(available_cpus(), len(paths), size // BYTES_WORTH_A_WORKER)
    console = Console(stderr=True)
    columns = TextColumn("identifying"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with ExitStack() as stack:
        entries: Iterator[Entry] = map(read, paths)
        if workers > 1:
            # Spawned, since a fork would copy the threads of the bar and of BLAS in mid-step.
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _leave_interrupts_to_the_parent)
            stack.callback(pool.shutdown, cancel_futures=True)
            entries = pool.map(read, paths, chunksize=max(1, len(paths) // (CHUNKS_A_WORKER * workers)))
        bar = stack.enter_context(Progress(*columns, console=console, transient=True, disable=not console.is_terminal))
        return list(bar.track(entries, total=len(paths)))


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
