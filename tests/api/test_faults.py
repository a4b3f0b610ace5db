import os
import shutil
import signal
import sys

import psutil
import pytest

from api.checks import assert_problem, planted_answer
from benchmarks.serving.harness import Client, Service, wait_for
from benchmarks.serving.traffic import FORM, binary_request, to_form

REQUEST = binary_request()
RESTARTS = "modalid_worker_restarts_total"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")


def stall(service):
    """The next job hangs, as a very long one would."""
    service.wait_for_metric("modalid_workers_warm", 1)
    (worker,) = service.workers()
    worker.suspend()
    return worker


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_job_past_its_time_is_killed():
    with Service(workers=1, job_timeout_s=2) as service:
        worker = stall(service)
        assert_problem(REQUEST.send(service), 504, "timeout", "`end_s`, or raise MODALID_JOB_TIMEOUT_S")
        planted_answer(REQUEST.send(service))
        assert gone(worker)
        assert service.metric(RESTARTS, reason="timeout") == service.metric(RESTARTS) == 1


def test_faults_under_the_standard_event_loop_which_windows_uses(threads):
    code = "import sys; sys.modules['uvloop'] = None; from modalid.cli.main import main; sys.exit(main())"
    with Service((sys.executable, "-c", code), workers=1) as service:
        worker = stall(service)
        victim = threads.submit(binary_request(65_536, 16).send, service)
        service.wait_for_metric("modalid_workers_busy", 1)
        worker.kill()
        assert_problem(victim.result(), 503, "worker_lost")
        planted_answer(binary_request(16_384, 8).send(service))
        assert not service.events("library")
        assert [event["exit"] for event in service.events("worker_restart")] == [-9]


@pytest.mark.parametrize("request_", [REQUEST, binary_request(65_536, 16)], ids=["body sent", "body half sent"])
def test_a_killed_worker_costs_one_request(single, threads, request_):
    before = single.metric(RESTARTS, reason="died")
    worker = stall(single)
    victim = threads.submit(request_.send, single)
    single.wait_for_metric("modalid_workers_busy", 1)
    queued = threads.submit(REQUEST.send, single)
    single.wait_for_metric("modalid_queue_jobs", 1)
    worker.kill()
    assert_problem(victim.result(), 503, "worker_lost")
    planted_answer(queued.result())
    assert single.metric(RESTARTS, reason="died") == before + 1


def test_a_worker_killed_while_idle_costs_none_and_leaks_nothing(single):
    single.wait_for_metric("modalid_workers_warm", 1)
    before, handles = single.metric(RESTARTS), len(single.process.net_connections("unix"))
    single.workers()[0].kill()
    single.wait_for_metric(RESTARTS, before + 1)
    planted_answer(REQUEST.send(single))
    assert len(single.workers()) == 1
    assert len(single.process.net_connections("unix")) == handles


def test_a_client_that_leaves_frees_its_worker(single):
    worker = stall(single)
    with Client(single) as client:
        client.connection.request("POST", REQUEST.path, REQUEST.body)
        single.wait_for_metric("modalid_workers_busy", 1)
    planted_answer(REQUEST.send(single))
    assert gone(worker)
    assert single.metric(RESTARTS, reason="client_left") == 1


def test_a_client_that_leaves_gives_up_its_place_in_the_queue(single, threads):
    worker = stall(single)
    first = threads.submit(REQUEST.send, single)
    single.wait_for_metric("modalid_workers_busy", 1)
    with Client(single) as client:
        client.connection.request("POST", REQUEST.path, REQUEST.body)
        single.wait_for_metric("modalid_queue_jobs", 1)
    single.wait_for_metric("modalid_queue_jobs", 0)
    worker.resume()
    planted_answer(first.result())
    assert not gone(worker)


def test_a_client_that_leaves_during_its_upload_frees_its_bytes(single):
    before = single.metric("modalid_requests_total", status="499")
    with Client(single) as client:
        client.connection.request("POST", REQUEST.path, b"half", {"Content-Length": "8"})
        single.wait_for_metric("modalid_queue_bytes", 4)
    single.wait_for_metric("modalid_queue_bytes", 0)
    assert single.metric("modalid_requests_total", status="499") == before + 1


@posix_only
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_finishes_the_requests_in_flight_and_leaves_nothing(threads, number):
    large = binary_request(16_384, 20)  # past the size at which Starlette would spool a part to disk
    with Service(workers=1) as service:
        worker = stall(service)
        jobs = [threads.submit(service.post, large.path, to_form(('name="file"', large.body)), FORM) for _ in range(3)]
        service.wait_for_metric("modalid_queue_jobs", 2)
        for process in (service.process, worker):  # the whole group, as Ctrl-C and systemd do it
            process.send_signal(number)
        wait_for(lambda: all(link.status != "LISTEN" for link in service.process.net_connections()), "it to close")
        worker.resume()
        for job in jobs:
            planted_answer(job.result())
        assert service.process.wait(60) == 0
        assert not worker.is_running()
        assert not list(service.folder.iterdir())


@posix_only
def test_a_signal_during_the_start_leaves_no_worker():
    with Service(workers=1, wait=False) as service:
        (worker,) = wait_for(service.workers, "a worker to start")
        service.process.terminate()
        assert service.process.wait(60) == 0
        assert not worker.is_running()


def test_workers_end_when_the_front_process_is_killed():
    with Service(workers=1) as service:
        (worker,) = service.workers()
        service.process.kill()
        assert wait_for(lambda: gone(worker), "the worker to end")


def test_a_worker_that_cannot_start_is_reported_and_tried_again(tmp_path, monkeypatch):
    broken = tmp_path / "scipy"
    broken.mkdir()
    (broken / "__init__.py").write_text("raise ImportError('a broken installation')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with Service(workers=1, wait=False) as service:
        service.wait_until_listening()
        wait_for(lambda: service.events("worker_restart"), "the worker to fail")
        assert "a broken installation" in service.log
        assert_problem(service.get("/readyz"), 503, "not_ready")
        shutil.rmtree(broken)
        planted_answer(REQUEST.send(service))
