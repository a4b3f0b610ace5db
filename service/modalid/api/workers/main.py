"""A worker process: takes jobs from standard input, one at a time, and answers on standard output."""

import contextlib
import gc
import logging
import os
import pickle
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, BinaryIO

from modalid.api.messages import LENGTHS, OUT_OF_MEMORY_STATUS, preamble

ORPHAN_CHECK_S = 0.5


def main() -> None:
    # Ctrl-C and systemd signal the whole group. The front process decides when a worker stops.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    _silence(sys.stdout.fileno())  # LAPACK prints there
    logging.disable()

    gc.disable()  # imports make little garbage, and collecting it takes a tenth of the start
    from modalid.api.workers import jobs

    jobs.warm_up()
    gc.freeze()
    gc.enable()
    with contextlib.suppress(EOFError, BrokenPipeError):
        (limits, memory_bytes), _ = _receive(requests)
        _confine(memory_bytes)
        # A failure to start has reached the log by now. What libraries print from here on may quote the data.
        _silence(sys.stderr.fileno())
        _send(replies, "ready", b"")
        while True:
            try:
                _send(replies, *jobs.perform(*_receive(requests), limits))
            except MemoryError:  # not even the body fits, so its rest is unread and the stream is lost
                os._exit(OUT_OF_MEMORY_STATUS)


def _receive(stream: BinaryIO) -> tuple[Any, bytes]:
    header_length, body_length = LENGTHS.unpack(_read(stream, LENGTHS.size))
    return pickle.loads(_read(stream, header_length)), _read(stream, body_length)


def _read(stream: BinaryIO, length: int) -> bytes:
    content = stream.read(length)
    if len(content) < length:
        raise EOFError
    return content


def _send(stream: BinaryIO, header: object, body: bytes) -> None:
    stream.write(preamble(header, len(body)))
    stream.write(body)
    stream.flush()


def _silence(descriptor: int) -> None:
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), descriptor)


def _confine(memory_bytes: int | None) -> None:
    if sys.platform == "linux":
        import resource

        # A worker that is handed a job should not take the core from the front process that hands it over.
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        # When memory runs out, the kernel should pick a worker and spare the front process.
        with contextlib.suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")
        # A lower limit that the service was started under stays.
        if memory_bytes and not 0 <= resource.getrlimit(resource.RLIMIT_DATA)[0] <= memory_bytes:
            resource.setrlimit(resource.RLIMIT_DATA, (memory_bytes, memory_bytes))


def _exit_with_parent(parent: int) -> None:
    """An idle worker sees its input close when the front process is killed. A busy one would work on."""
    while os.getppid() == parent:
        time.sleep(ORPHAN_CHECK_S)
    os._exit(1)


if __name__ == "__main__":
    main()
