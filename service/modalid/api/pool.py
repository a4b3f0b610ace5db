"""The worker processes, each kept alive and warm by a task of its own.

The stock pools fall short here: `ProcessPoolExecutor` cannot kill a job, and anyio's starts a process only when
a request already waits for it and retires idle ones, so that callers would pay the second that warming takes.
"""

import asyncio
import contextlib
import os
import pickle
import signal
import sys
import time
from collections.abc import AsyncIterator, Sequence
from typing import Any

from modalid.api.log import log
from modalid.api.messages import LENGTHS, OUT_OF_MEMORY_STATUS, Job, Outcome, preamble
from modalid.api.problems import Problem, as_problem, client_left, overloaded
from modalid.config import PREFIX, Config
from modalid.machine import ONE_BLAS_THREAD, available_cpus, worker_memory_cap

RESTART_REASONS = ("timeout", "client_left", "out_of_memory", "died")
# A job this close to done is cheaper to finish for nobody than its worker is to replace.
ABANDONED_GRACE_S = 0.5
RETRY_START_S = 1.0
STREAM_BUFFER_BYTES = 2**20
# glibc otherwise returns each temporary array to the kernel, and faults its pages in again for the next.
# Larger ones do go back, or the gaps between them would double the peak.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(3 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(8 * 2**20)}
# Arrow's own allocator reserves a gigabyte at its first use and keeps it, which counts against the worker's limit.
ONE_ALLOCATOR = {"ARROW_DEFAULT_MEMORY_POOL": "system"}


class Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process
        self.killed_for: str | None = None

    @classmethod
    async def start(cls) -> "Worker":
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(PREFIX)}
        # -P: a file such as numpy.py in the folder that the service was started from must not be imported.
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "modalid.api.workers.main"),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=KEEP_FREED_MEMORY | ONE_ALLOCATOR | inherited | ONE_BLAS_THREAD,
            limit=STREAM_BUFFER_BYTES,
        )
        return cls(process)

    @property
    def alive(self) -> bool:
        return self.killed_for is None and self.process.returncode is None

    async def exchange(self, header: object, body: Sequence[bytes] = ()) -> tuple[Any, bytes] | None:
        """None if the process ends first."""
        writer, reader = self.process.stdin, self.process.stdout
        assert writer is not None and reader is not None
        try:
            # A small job goes in one write, and so wakes the worker once.
            for piece in (b"".join([preamble(header, sum(map(len, body))), *body[:1]]), *body[1:]):
                if writer.is_closing():
                    return None
                writer.write(piece)
                await writer.drain()
            header_length, body_length = LENGTHS.unpack(await reader.readexactly(LENGTHS.size))
            return pickle.loads(await reader.readexactly(header_length)), await reader.readexactly(body_length)
        except (OSError, asyncio.IncompleteReadError):
            return None

    def kill(self, reason: str) -> None:
        self.killed_for = self.killed_for or reason
        with contextlib.suppress(ProcessLookupError):
            if sys.platform == "win32":
                self.process.kill()
            elif self.process.returncode is None:
                # Process.kill would first reap a worker that has just died, and so lose its exit status.
                os.kill(self.process.pid, signal.SIGKILL)


class Pool:
    def __init__(self, config: Config) -> None:
        self.size = config.workers or available_cpus()
        self.waiting = 0
        self.busy = 0
        self.restarts = dict.fromkeys(RESTART_REASONS, 0)
        self._config = config
        self._cap = config.worker_memory_bytes or worker_memory_cap(self.size, config.queue_bytes, config.max_values)
        self._warm: set[Worker] = set()
        self._all_were_warm = False
        self._idle: asyncio.LifoQueue[Worker] = asyncio.LifoQueue()  # the last one used has the warmest caches
        self._turn = asyncio.Lock()  # first come, first served; a queue alone lets a newcomer slip ahead
        self._keepers: list[asyncio.Task[None]] = []

    async def __aenter__(self) -> "Pool":
        workers = [await Worker.start() for _ in range(self.size)]
        self._keepers = [asyncio.create_task(self._keep(worker)) for worker in workers]
        await asyncio.sleep(0)  # a task that is cancelled before its first step would leave its worker running
        return self

    async def __aexit__(self, *_: object) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.wait(self._keepers)

    @property
    def warm(self) -> int:
        return sum(worker.alive for worker in self._warm)

    @property
    def ready(self) -> bool:
        """Once all have started, one worker is enough: replacing another must not take the replica out of service."""
        return self._all_were_warm and self.warm > 0

    @property
    def full(self) -> bool:
        return self.busy + self.waiting >= self.size + self._config.max_queue

    def refuse_if_full(self) -> None:
        if self.full:
            raise overloaded("Every worker is busy and the queue is full.")

    async def run(
        self, job: Job, body: Sequence[bytes], departure: asyncio.Future[Any], seconds: dict[str, float]
    ) -> tuple[Outcome, bytes]:
        """`departure` completes if the client leaves. The time of each stage goes into `seconds`."""
        self.refuse_if_full()
        queued = time.perf_counter()
        self.waiting += 1
        try:
            worker = await self._take(departure)
        finally:
            self.waiting -= 1
            seconds["queue"] = time.perf_counter() - queued
        self.busy += 1
        try:
            outcome, document = await self._supervise(worker, job, body, departure)
        finally:
            self.busy -= 1
            if worker.alive:
                self._idle.put_nowait(worker)
        seconds.update(outcome.seconds)
        if departure.done():
            raise client_left()
        if outcome.problem:
            raise outcome.problem
        return outcome, document

    async def _take(self, departure: asyncio.Future[Any]) -> Worker:
        while self.waiting == 1 and not self._idle.empty():  # the usual case, which needs no timer
            if (worker := self._idle.get_nowait()).alive:
                return worker
        try:
            async with _deadline(self._config.queue_timeout_s, departure, grace_s=0), self._turn:
                while not (worker := await self._idle.get()).alive:
                    pass
                return worker
        except TimeoutError:
            if departure.done():
                raise client_left() from None
            raise overloaded(f"No worker came free within {self._config.queue_timeout_s:g} s.") from None

    async def _supervise(
        self, worker: Worker, job: Job, body: Sequence[bytes], departure: asyncio.Future[Any]
    ) -> tuple[Outcome, bytes]:
        try:
            async with _deadline(self._config.job_timeout_s, departure, ABANDONED_GRACE_S):
                reply: tuple[Outcome, bytes] | None = await worker.exchange(job, body)
        except BaseException as error:
            # Whatever broke the exchange off, the worker's next words would be the answer to this job.
            worker.kill("client_left" if departure.done() else "timeout")
            if not isinstance(error, TimeoutError):
                raise
            if departure.done():
                raise client_left() from None
            raise Problem(
                504,
                "timeout",
                f"The job was stopped after {self._config.job_timeout_s:g} s. "
                "Send fewer channels or samples, as with `channels` or `end_s`, or raise MODALID_JOB_TIMEOUT_S. "
                "A narrower band helps little, since the default method fits the whole axis.",
            ) from None
        if reply is None:
            worker.kill("died")
            if await worker.process.wait() == OUT_OF_MEMORY_STATUS:
                raise as_problem(MemoryError())
            raise Problem(
                503,
                "worker_lost",
                "The worker process ended during this job, perhaps for want of memory. "
                "Try again; if it recurs, send less or give the service more memory.",
            )
        if reply[0].problem and reply[0].problem.code == "out_of_memory":
            worker.kill("out_of_memory")  # a failed allocation may have left a library in a poor state
        return reply

    async def _keep(self, worker: Worker) -> None:
        while True:
            try:
                await self._host(worker)
            finally:
                worker.kill("died")
                await worker.process.wait()
            starved = worker.process.returncode == OUT_OF_MEMORY_STATUS
            reason = "out_of_memory" if starved else worker.killed_for or "died"
            self.restarts[reason] += 1
            log("worker_restart", "warning", reason=reason, pid=worker.process.pid, exit=worker.process.returncode)
            if worker not in self._warm:
                await asyncio.sleep(RETRY_START_S)
            self._warm.discard(worker)
            worker = await _start_patiently()

    async def _host(self, worker: Worker) -> None:
        """Offer the worker to requests once it is warm, and return when it ends."""
        if await worker.exchange((self._config.limits, self._cap)) is None:
            return
        self._warm.add(worker)
        self._idle.put_nowait(worker)
        if self.warm == self.size and not self._all_were_warm:
            self._all_were_warm = True
            log("ready", workers=self.size, worker_memory_bytes=self._cap)
        await worker.process.wait()


async def _start_patiently() -> Worker:
    while True:
        try:
            return await Worker.start()
        except OSError as error:
            log("worker_not_started", "error", cause=error.strerror)
            await asyncio.sleep(RETRY_START_S)


@contextlib.asynccontextmanager
async def _deadline(seconds: float, departure: asyncio.Future[Any], grace_s: float) -> AsyncIterator[None]:
    """Raises TimeoutError after `seconds`, or sooner once the client has been gone for `grace_s`."""
    loop = asyncio.get_running_loop()
    end = loop.time() + seconds
    within = True

    def shorten(_: object) -> None:
        if within and not timeout.expired():  # a callback may already be queued when the block ends
            timeout.reschedule(min(end, loop.time() + grace_s))

    async with asyncio.timeout_at(end) as timeout:
        departure.add_done_callback(shorten)
        try:
            yield
        finally:
            within = False
            departure.remove_done_callback(shorten)
