import json
import subprocess
import sys

import psutil
import pytest

from benchmarks.serving.harness import wait_for
from benchmarks.serving.traffic import binary_request
from modalid import InputError
from modalid.config import read_config
from modalid.machine import available_cpus, worker_memory_cap

REQUEST = binary_request()
MIB = 2**20


def log_lines(service, reply):
    identity = reply.headers["X-Request-ID"]
    return wait_for(lambda: [line for line in service.events("request") if line["request_id"] == identity], "the log")


def test_one_log_line_with_the_id_of_the_response(single):
    reply = REQUEST.send(single)
    (line,) = log_lines(single, reply)
    assert (line["method"], line["route"], line["status"]) == ("POST", "/v1/identify/file", 200)
    assert (line["bytes_in"], line["bytes_out"]) == (len(REQUEST.body), len(reply.content))
    assert line["engine_ms"] == pytest.approx(reply.timing_ms["engine"], abs=0.002)
    assert log_lines(single, single.post("/v1/identify", b"{"))[0]["code"] == "malformed_json"
    assert all("event" in json.loads(line) for line in single.log.split("\n")[:-1])


@pytest.mark.parametrize(("offered", "kept"), [("rig-7.hit_12", True), ('a" "status": 1', False), ("a" * 65, False)])
def test_the_callers_id_is_kept_if_it_is_a_plain_word(single, offered, kept):
    reply = single.get("/healthz", {"X-Request-ID": offered})
    assert (reply.headers["X-Request-ID"] == offered) == kept
    assert len(log_lines(single, reply)) == 1


def test_server_timing_adds_up(single):
    timing = REQUEST.send(single).timing_ms
    assert list(timing) == ["upload", "queue", "read", "engine", "write", "total"]
    assert timing.pop("total") >= sum(timing.values()) > 0


def test_metrics_count_requests_and_their_time(single):
    def counts():
        return [
            single.metric("modalid_requests_total", route="/v1/identify/file", status="200"),
            single.metric("modalid_request_seconds_count", route="/v1/identify/file"),
            single.metric("modalid_stage_seconds_count", stage="engine"),
            single.metric("modalid_requests_total", route="other", status="404"),
        ]

    before = counts()
    REQUEST.send(single)
    single.get("/a-path-of-the-callers-choice")
    assert counts() == [count + 1 for count in before]
    assert b"callers-choice" not in single.get("/metrics").content


def test_the_front_process_needs_no_numerical_library():
    code = "import sys, modalid.cli.main, modalid.api.server, modalid.api.app; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "fastapi" in modules
    assert not modules & {"numpy", "scipy", "h5py", "plotly"}


def test_workers_get_one_blas_thread_and_no_settings(single):
    environment = single.workers()[0].environ()
    assert environment["OPENBLAS_NUM_THREADS"] == "1"
    assert not [name for name in environment if name.startswith("MODALID_")]


@pytest.mark.parametrize(
    ("files", "cpus"),
    [
        ({}, 16),
        ({"sys/fs/cgroup/cpu.max": "max 100000"}, 16),
        ({"sys/fs/cgroup/cpu.max": "250000 100000"}, 3),
        ({"sys/fs/cgroup/cpu.max": "10000 100000"}, 1),
        ({"sys/fs/cgroup/cpu.max": "6400000 100000"}, 16),
        ({"proc/self/cgroup": "0::/lab/modalid\n", "sys/fs/cgroup/lab/cpu.max": "400000 100000"}, 4),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "200000\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n"}, 2),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_the_workers_follow_the_cpu_quota(tmp_path, monkeypatch, files, cpus):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    assert available_cpus(system_of(files, tmp_path)) == cpus


def system_of(files, root):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    ("installed_mib", "files", "workers", "cap_mib"),
    [
        (17_000, {}, 2, 8000),
        (17_000, {"sys/fs/cgroup/memory.max": "max\n"}, 4, 4000),
        (17_000, {}, 16, 2700),  # what the largest measurement needs
        (2500, {}, 4, 1500),
        (17_000, {"sys/fs/cgroup/memory.max": f"{5000 * MIB}\n"}, 4, 1000),
        (17_000, {"sys/fs/cgroup/memory.max": f"{1100 * MIB}\n"}, 4, 512),
        (17_000, {"sys/fs/cgroup/memory.max": f"{33_000 * MIB}\n"}, 16, 2700),
        (17_000, {"proc/self/cgroup": "0::/lab/modalid\n", "sys/fs/cgroup/lab/memory.max": f"{3000 * MIB}"}, 2, 1000),
        (17_000, {"sys/fs/cgroup/memory/memory.limit_in_bytes": f"{3000 * MIB}\n"}, 1, 2000),
        (17_000, {"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n"}, 2, 8000),
    ],
)
def test_the_workers_memory_follows_the_machine(tmp_path, installed_mib, files, workers, cap_mib):
    root = system_of(files | {"proc/meminfo": f"MemTotal:   {installed_mib * 1024} kB\nMemFree: 1 kB\n"}, tmp_path)
    assert worker_memory_cap(workers, 800 * MIB, 2500 * MIB // 80, root) == cap_mib * MIB


def test_a_system_that_does_not_state_its_memory_gets_no_cap(tmp_path):
    assert worker_memory_cap(2, MIB, 1000, tmp_path) is None


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can cap a worker's memory")
def test_a_worker_is_capped_unasked(single):
    cap, _ = single.workers()[0].rlimit(psutil.RLIMIT_DATA)
    assert 512 * MIB <= cap < psutil.virtual_memory().total


def test_the_variables_of_the_example_clients_may_stand_beside_the_settings():
    config = read_config({"MODALID_API_KEYS": "a,b", "MODALID_API_KEY": "a", "MODALID_URL": "x"})
    assert config.api_keys == ("a", "b")


def test_the_default_limits():
    config = read_config({"MODALID_API_KEYS": "", "MODALID_SERVICE_HOST": "x", "MODALID_PORT_8000_TCP": "x"})
    assert (config.max_body_bytes, config.max_values, config.max_channels) == (256 * 2**20, 32_000_000, 4096)
    assert (config.host, config.port, config.job_timeout_s, config.api_keys) == ("127.0.0.1", 8000, 120, ())


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("MODALID_API_KEY", "s3cret", "Did you mean MODALID_API_KEYS"),
        ("MODALID_KEYS", "s3cret", "Did you mean MODALID_API_KEYS"),
        ("MODALID_TOKEN", "s3cret", "not a setting"),
        ("MODALID_API_KEYS", " , ", "holds no key"),
        ("MODALID_API_KEYS", "s3cret other", "MODALID_API_KEYS[0]"),
        ("MODALID_WORKERS", "0", "MODALID_WORKERS"),
        ("MODALID_MAX_QUEUE_BYTES", "1000", "at least MODALID_MAX_BODY_BYTES"),
        ("MODALID_CORS_ORIGINS", "https://a.example/page", "MODALID_CORS_ORIGINS"),
        ("MODALID_ROOT_PATH", "modal", "MODALID_ROOT_PATH"),
    ],
)
def test_a_faulty_setting_stops_the_start(name, value, words):
    with pytest.raises(InputError) as refusal:
        read_config({name: value})
    assert words in refusal.value.detail
    assert "s3cret" not in refusal.value.detail
