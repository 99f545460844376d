"""Steady load through nginx while files are swapped, logs stall and fill, descriptors run out
and the server is throttled. From the project's root, after `cargo build --release`:

    python3 tests/bench/faults.py [SECONDS]
"""

import collections
import contextlib
import fcntl
import http.client
import json
import os
import resource
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

TOKEN = "made-up-token"
BOB = {"Authorization": "Basic Ym9iOmRlbW8="}
CLIENTS = 4
LONGEST_REVOCATION = 10
FAULT_SECONDS = 4


def config(generation):
    """Only this generation's page is open, so each change is a revocation."""
    gate = "[[gate]]\nname = '{}'\ncontext = 'application'\ncomponent = 'builtin:fixed'\n{}\n"
    everything = gate.format("all", "settings.answer = 'granted'")
    veto = f"path = '(?!/{generation}$).*'\nmode = 'veto'\nranking = 1\nsettings.answer = 'denied'"
    return everything, gate.format("veto", veto)


class Run:
    def __init__(self, home):
        self.home, self.generation, self.revoked_below = home, 0, 0
        self.delays = collections.defaultdict(list)
        self.is_over, self.logs_flow = threading.Event(), threading.Event()
        self.logs_flow.set()
        self.logged, self.granted = collections.Counter(), [0] * (CLIENTS + 1)
        (home / "files").mkdir()
        for name in ["secret", *range(1000)]:
            (home / "files" / str(name)).write_text("page")
        (home / "token").write_text(TOKEN)
        (home / "users").write_text("bob:{PLAIN}demo\n")
        (home / "gatehost.toml").write_text("".join(config(0)))

    def start(self):
        binary = Path("target/release/gatehost").resolve()
        flags = "serve --json --listen 127.0.0.1:0 --token-file token --decision-log - --log debug"
        self.server = subprocess.Popen(
            [binary, *flags.split()],
            cwd=self.home,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128)),
        )
        fcntl.fcntl(self.server.stderr, fcntl.F_SETPIPE_SZ, 4096)
        self.address = json.loads(self.server.stdout.readline())["listening"].split("//")[1]
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        text = Path("deploy/nginx.conf").read_text()
        for old, new in {
            "127.0.0.1:8080": f"127.0.0.1:{self.port}",
            "    server 127.0.0.1:8182 backup;\n": "",
            "127.0.0.1:8181": self.address,
            "/srv/files": self.home / "files",
            "/etc/nginx/users": self.home / "users",
            "YOUR-TOKEN": TOKEN,
        }.items():
            text = text.replace(old, str(new))
        kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        temporary = "".join(f"{kind}_temp_path tmp;" for kind in kinds)
        top = "daemon off; master_process off; pid pid; events {}"
        (self.home / "nginx.conf").write_text(
            f"{top} http {{ access_log off; {temporary}\n{text}}}"
        )
        self.proxy = subprocess.Popen("nginx -p ./ -e errors -c nginx.conf".split(), cwd=self.home)
        while self.get("/0", CLIENTS) != 200:
            time.sleep(0.1)

    def get(self, path, client, connection=None):
        connection = connection or http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            connection.request("GET", path, headers=BOB)
            reply = connection.getresponse()
            reply.read()
        except (OSError, http.client.HTTPException):
            connection.close()
            return "no answer"
        self.granted[client] += reply.status == 200
        return reply.status

    def load(self, client):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        counts = collections.Counter()
        while not self.is_over.is_set():
            forbidden = ["/secret"] + [f"/{self.revoked_below - 1}"] * (self.revoked_below > 0)
            for path in forbidden:
                status = self.get(path, client, connection)
                counts["wrong grants" if status == 200 else f"status {status}"] += 1
            counts[f"status {self.get(f'/{self.generation}', client, connection)}"] += 1
        return counts

    def read(self, stream, is_decisions):
        for line in stream:
            self.logs_flow.wait()
            if is_decisions:
                self.logged[json.loads(line)["decision"]] += 1

    def swap(self, in_place=False):
        """In place, it stalls at a point where the file would grant everything."""
        self.generation += 1
        with (self.home / ("gatehost.toml" if in_place else "next.toml")).open("w") as file:
            for part in config(self.generation):
                file.write(part)
                file.flush()
                time.sleep(FAULT_SECONDS / 2 * in_place)
        if not in_place:
            (self.home / "next.toml").rename(self.home / "gatehost.toml")

    def await_revocation(self, fault):
        start = time.monotonic()
        while self.get(f"/{self.generation}", CLIENTS) != 200 and time.monotonic() < start + 60:
            time.sleep(0.02)
        self.delays[fault].append(time.monotonic() - start)
        self.revoked_below = self.generation

    def written_slowly(self):
        self.swap(in_place=True)
        self.await_revocation("written slowly")

    def logs_stalled(self):
        self.logs_flow.clear()
        self.swap()
        self.await_revocation("logs stalled")
        time.sleep(3 * FAULT_SECONDS)
        self.logs_flow.set()

    def idle_connections(self):
        host, port = self.address.split(":")
        with contextlib.ExitStack() as idle:
            for _ in range(400):
                idle.enter_context(socket.create_connection((host, port)))
            self.swap()
            self.await_revocation("idle connections")

    def no_descriptors(self):
        usual = resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE, (3, 128))
        self.swap()
        time.sleep(FAULT_SECONDS)
        resource.prlimit(self.server.pid, resource.RLIMIT_NOFILE, usual)
        self.await_revocation("no descriptors")

    def throttled(self):
        def throttle():
            for _ in range(5 * FAULT_SECONDS):
                self.server.send_signal(signal.SIGSTOP)
                time.sleep(0.15)
                self.server.send_signal(signal.SIGCONT)
                time.sleep(0.05)

        throttler = started(throttle)
        self.swap()
        self.await_revocation("throttled")
        throttler.join()

    def counted(self, words):
        connection = http.client.HTTPConnection(self.address)
        connection.request("GET", "/metrics", headers={"X-Gatehost-Token": TOKEN})
        lines = connection.getresponse().read().decode().splitlines()
        return sum(int(line.split()[-1]) for line in lines if words in line and line[0] != "#")


def started(work, *arguments):
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread


def measure(run, seconds):
    readers = [
        started(run.read, run.server.stdout, True),
        started(run.read, run.server.stderr, False),
    ]
    results = []
    clients = [started(lambda n: results.append(run.load(n)), n) for n in range(CLIENTS)]
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        run.written_slowly()
        run.logs_stalled()
        run.idle_connections()
        run.no_descriptors()
        run.throttled()
    run.is_over.set()
    for client in clients:
        client.join()
    decided, dropped = run.counted("decisions_total"), run.counted("log-lines")
    grants = run.counted('decision="granted"')
    run.server.terminate()
    status = run.server.wait()
    for reader in readers:
        reader.join()

    answers, written = sum(results, collections.Counter()), run.logged.total()
    print(f"Answers through the proxy: {dict(answers)}")
    print(f"Decisions: {decided}; written: {written}; counted as dropped: {dropped}")
    print(f"Grants counted: {grants}; seen by clients: {sum(run.granted)}; exit status: {status}")
    for fault, delays in run.delays.items():
        print(f"Revocations, {fault}: {len(delays)}, the slowest after {max(delays):.1f} s")
    assert answers["wrong grants"] == 0
    assert written + dropped == decided and grants >= sum(run.granted) and status == 0
    assert max(max(delays) for delays in run.delays.values()) < LONGEST_REVOCATION


def main():
    os.environ.pop("GATEHOST_TOKEN", None)
    with tempfile.TemporaryDirectory() as home:
        run = Run(Path(home))
        try:
            run.start()
            measure(run, float(sys.argv[1]) if sys.argv[1:] else 180)
        finally:
            for process in filter(None, [getattr(run, name, None) for name in ["server", "proxy"]]):
                process.kill()


main()
