"""How much of the machine to use."""

import math
import os
import re
from pathlib import Path

# BLAS threads gain little on matrices this small, fight the other workers, and change the last digits.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_PROCESS_BYTES = 200 * 2**20  # the front process, or a worker at rest
_BYTES_A_VALUE = 80  # a job holds up to ten copies of its measurement
_LEAST_CAP_BYTES = 512 * 2**20  # a worker that has loaded every reader holds 300 MiB


def available_cpus(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or its container's CPU quota rounded up, whichever is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min([cores, *_quotas(root)])))


def worker_memory_cap(workers: int, queue_bytes: int, max_values: int, root: Path = Path("/")) -> int | None:
    """An equal share of what the front process leaves. None where the system does not say, as off Linux."""
    installed = re.search(r"MemTotal: *(\d+) kB", _text(root / "proc/meminfo"))
    if not installed:
        return None
    front = _PROCESS_BYTES + queue_bytes
    spare = 1024 * int(installed[1]) - front
    # Past the machine's memory only a worker is killed, so one job within the limits may take more than its share.
    # Past a container's limit all of it may be.
    on_machine = min(spare, max(spare // workers, _PROCESS_BYTES + _BYTES_A_VALUE * max_values))
    in_containers = [(limit - front) // workers for limit in _memory_limits(root) if limit - front < spare]
    return max(_LEAST_CAP_BYTES, min([on_machine, *in_containers]))


def _groups(root: Path) -> set[Path]:
    """This process's control groups and those above them."""
    own = {Path(line.split(":", 2)[-1].lstrip("/")) for line in _text(root / "proc/self/cgroup").splitlines()}
    return {Path(), *own, *(parent for path in own for parent in path.parents)}


def _memory_limits(root: Path) -> list[int]:
    """In the layouts of cgroup versions 2 and 1. No limit reads "max", or a huge number."""
    mount = root / "sys/fs/cgroup"
    texts = [
        _text(path).strip()
        for group in _groups(root)
        for path in (mount / group / "memory.max", mount / "memory" / group / "memory.limit_in_bytes")
    ]
    return [int(text) for text in texts if text.isdigit()]


def _quotas(root: Path) -> list[float]:
    """In the layouts of cgroup versions 2 and 1."""
    quotas = []
    mount = root / "sys/fs/cgroup"
    for group in _groups(root):
        old = mount / "cpu" / group
        for text in (_text(mount / group / "cpu.max"), _text(old / "cpu.cfs_quota_us", old / "cpu.cfs_period_us")):
            words = text.split()
            if len(words) == 2 and all(word.isdigit() for word in words):  # no quota reads "max" or -1
                quotas.append(int(words[0]) / int(words[1]))
    return quotas


def _text(*paths: Path) -> str:
    try:
        return "\n".join(path.read_text() for path in paths)
    except OSError:
        return ""
