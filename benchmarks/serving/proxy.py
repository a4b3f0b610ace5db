"""deploy/nginx/nginx.conf, unchanged, in front of real replicas on loopback.

As under Docker Compose, the replicas share a port and differ by address, and nginx finds them by name. A small
name server here plays the part of Docker's.
"""

import json
import os
import shutil
import socket
import socketserver
import struct
import subprocess
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from benchmarks.serving.harness import Endpoint, Service, wait_for

CONFIGURATION = Path(__file__).resolve().parents[2] / "deploy" / "nginx"
NGINX = shutil.which("nginx", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")


class Cluster(Endpoint):
    def __init__(self, replicas: int, **settings: Any) -> None:
        """The `settings` are each replica's."""
        self._settings = settings
        self.replicas: list[Service] = []
        self._replica_port = 0
        with ExitStack() as self._stack:
            for _ in range(replicas):
                self.add_replica()
            self._start_nginx(self._start_name_server())
            self._stack = self._stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def add_replica(self) -> Service:
        host = f"127.0.0.{len(self.replicas) + 2}"
        replica = Service(host=host, port=self._replica_port, workers=1, **self._settings)
        self.replicas.append(self._stack.enter_context(replica))
        self._replica_port = replica.port
        return replica

    def log(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self._log_path.read_text().split("\n")[:-1]]

    def _start_name_server(self) -> int:
        replicas = self.replicas

        class Answer(socketserver.BaseRequestHandler):
            """RFC 1035: the question again, then an A record for each replica, dead ones too."""

            def handle(self) -> None:
                query, connection = self.request
                hosts = [socket.inet_aton(replica.host) for replica in replicas]
                header = query[:2] + struct.pack(">5H", 0x8180, 1, len(hosts), 0, 0)
                records = (struct.pack(">3HIH", 0xC00C, 1, 1, 600, 4) + host for host in hosts)
                connection.sendto(header + query[12:] + b"".join(records), self.client_address)

        server = self._stack.enter_context(socketserver.UDPServer((self.host, 0), Answer))
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        self._stack.callback(server.shutdown)
        return server.server_address[1]

    def _start_nginx(self, name_server_port: int) -> None:
        folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)  # under root, nginx works as nobody
        with socket.create_server((self.host, 0)) as placeholder:
            self.port = placeholder.getsockname()[1]
        network = (CONFIGURATION / "network.conf").read_text()
        for compose, local in {
            "listen 8080": f"listen {self.host}:{self.port}",
            "resolver 127.0.0.11": f"resolver {self.host}:{name_server_port}",
            "service:8000": f"service:{self._replica_port}",
        }.items():
            if compose not in network:
                raise RuntimeError(f"network.conf no longer says `{compose}`, so it cannot be pointed at loopback.")
            network = network.replace(compose, local)
        (folder / "network.conf").write_text(network)
        configuration = shutil.copy(CONFIGURATION / "nginx.conf", folder)
        self._log_path = folder / "access.log"
        with self._log_path.open("ab") as log:
            nginx = subprocess.Popen([str(NGINX), "-p", folder, "-e", "stderr", "-c", configuration], stdout=log)
        self._stack.callback(nginx.wait)
        self._stack.callback(nginx.terminate)

        def listening() -> bool:
            if nginx.poll() is not None:
                raise RuntimeError("nginx did not start.")
            with socket.socket() as probe:
                return probe.connect_ex((self.host, self.port)) == 0

        wait_for(listening, "nginx to listen")
