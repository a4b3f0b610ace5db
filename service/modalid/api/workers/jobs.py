"""One request's work, from its body to its document. Runs in a worker."""

import io
import time

import numpy as np

from modalid import many, pipeline
from modalid.api.messages import Job, Outcome
from modalid.api.problems import as_problem
from modalid.api.workers.bodies import gunzip, query_pairs, unpack_files
from modalid.contract.parsing import gather
from modalid.limits import Limits

JSON_JOBS = {"comparison": many.compare_json, "tracking": many.track_json, "merging": many.merge_json}


def perform(job: Job, body: bytes, limits: Limits) -> tuple[Outcome, bytes]:
    try:
        return (_identify if job.kind in ("json", "files") else _from_answers)(job, body, limits)
    except Exception as error:
        return Outcome(as_problem(error).with_traceback(None)), b""


def warm_up() -> None:
    """A first job loads code and builds caches. No caller should pay for that."""
    steps = np.arange(512)
    record = np.exp(-0.01 * steps) * np.sin(0.3 * steps) + np.random.default_rng(0).normal(0, 0.01, len(steps))
    file = io.BytesIO()
    np.save(file, record)
    _identify(Job("files", query=b"sample_rate_hz=1000"), file.getvalue(), Limits())


def _identify(job: Job, body: bytes, limits: Limits) -> tuple[Outcome, bytes]:
    began = time.perf_counter()
    task = _read(job, gunzip(body, limits) if job.gzipped else body, limits)
    read = time.perf_counter()
    identification = task.solve()
    solved = time.perf_counter()
    document = task.document(identification)
    quality, warnings = task.judged(identification)
    codes = dict.fromkeys(warning.code for warning in warnings)
    seconds = {"read": read - began, "engine": solved - read, "write": time.perf_counter() - solved}
    return Outcome(None, task.options.output, tuple(codes), seconds, quality.verdict), document


def _from_answers(job: Job, body: bytes, limits: Limits) -> tuple[Outcome, bytes]:
    began = time.perf_counter()
    content, pairs = gunzip(body, limits) if job.gzipped else body, query_pairs(job.query)
    if job.kind == "conversion":
        form = unpack_files(content, job.content_type, limits)
        document = many.convert(form.files, gather(pairs + form.fields), limits, form.geometry)
    else:
        document = JSON_JOBS[job.kind](content, gather(pairs), limits)
    seconds = {"engine": time.perf_counter() - began}
    return Outcome(None, document.output, document.warning_codes, seconds, document.verdict), document.content


def _read(job: Job, body: bytes, limits: Limits) -> pipeline.Task:
    pairs = query_pairs(job.query)
    if job.kind == "json":
        return pipeline.from_json(body, gather(pairs), limits)
    form = unpack_files(body, job.content_type, limits)
    return pipeline.from_files(form.files, gather(pairs + form.fields), limits, replacement=form.geometry)
