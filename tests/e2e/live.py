"""Running monitors, the servers that they talk to, and private networks. All traffic stays on this machine."""
import contextlib
import ctypes
import http.client
import http.server
import json
import os
import random
import re
import signal
import socket
import sqlite3
import struct
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from craft import ethernet, packed
from harness import ROOT, SBIN, WEIR, Case

CLONE_NEWNET = 0x40000000
LIBC = ctypes.CDLL(None, use_errno=True)
# A process that has left root cannot be traced, which the leak checker needs.
ENVIRONMENT = dict(SBIN, ASAN_OPTIONS="exitcode=99:detect_leaks=0") if os.geteuid() == 0 else SBIN


def until(condition, what="it", seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what() if callable(what) else what}")
        time.sleep(0.02)
    return result


def free_port():
    """Below those that the kernel hands out, or another test's connection might take it in the meantime."""
    for port in random.SystemRandom().sample(range(10000, 32768), 100):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def request(port, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        response = connection.getresponse()
        response.body = response.read()
        return response
    finally:
        connection.close()


def answers(port, path):
    try:
        return request(port, path).status == 200
    except OSError:
        return False


def netflow(flows, sequence=0):
    """NetFlow v5 of flows that end now. Each is (src, dst, source port, port, protocol, flags, packets, bytes)."""
    now = time.time_ns()
    return struct.pack("!HHIIII4x", 5, len(flows), 10**6, *divmod(now, 10**9), sequence) + b"".join(
        packed(src)
        + packed(dst)
        + struct.pack("!8xIIIIHHxBB9x", packets, size, 10**6, 10**6, sport, dport, flags, kind)
        for src, dst, sport, dport, kind, flags, packets, size in flows
    )


def send(port, *datagrams, host="127.0.0.1"):
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM) as out:
        for datagram in datagrams:
            out.sendto(datagram, (host, port))


def play(interface, packets):
    """Sends (seconds from now, IP packet), and returns when the first went."""
    frames = [(moment, ethernet(packet)) for moment, packet in sorted(packets)]
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as out:
        out.bind((interface, 0))
        began = time.time()
        for moment, frame in frames:
            if (ahead := began + moment - time.time()) > 0.001:
                time.sleep(ahead)
            out.send(frame)
    return began


def read_views(case, url, *views):
    """The text, tiles and cards of each of these views of the dashboard, as a browser shows them."""
    done = subprocess.run(["node", ROOT / "tests/browser/read_views.js", url, *views], capture_output=True, text=True,
                          timeout=300, env=SBIN)
    case.assertEqual(done.returncode, 0, done.stderr)
    return json.loads(done.stdout)


class Process:
    def __init__(self, case, command, env=SBIN, **options):
        self.log, self.output = (tempfile.NamedTemporaryFile(dir=case.folder, delete=False) for _ in range(2))
        with self.log, self.output:
            self.process = subprocess.Popen(
                list(map(str, command)),
                env=env,
                stdin=subprocess.DEVNULL,
                **{"stdout": self.output, "stderr": self.log, **options},
            )
        case.addCleanup(self.kill)

    @property
    def err(self):
        return Path(self.log.name).read_text(errors="replace")

    @property
    def out(self):
        return Path(self.output.name).read_text(errors="replace")

    def says(self, pattern):
        def look():
            ended = self.process.poll() is not None
            found = re.search(pattern, self.err)
            assert found or not ended, self.err
            return found

        return until(look, lambda: f"'{pattern}' in: {self.err}")

    def stop(self, status=0):
        self.process.terminate()
        assert self.process.wait(60) == status or status is None, (self.process.returncode, self.err)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Weir(Process):
    """A monitor, or `weir serve`, on a port of its own."""

    def __init__(self, case, *args, **options):
        as_root = "--replay" in args or args[0] == "serve" or "root" in args
        super().__init__(
            case,
            [WEIR, args[0], "--http", "127.0.0.1:0", *args[1:]],
            **{"env": SBIN if as_root else ENVIRONMENT, **options},
        )
        self.port = int(self.says(r"dashboard is at http://\S+:(\d+)/")[1])
        self.collects = [int(port) for port in re.findall(r":(\d+) \(UDP\)", self.err)]

    def get(self, route):
        response = request(self.port, f"/api/v1/{route}")
        assert response.status == 200, response.body
        return json.loads(response.body)

    def status(self, condition, what="a status"):
        return until(
            lambda: (status := self.get("status")) and condition(status) and status,
            lambda: f"{what}: {self.get('status')} {self.err}",
        )

    def reload(self):
        count = self.err.count("reloaded")
        self.process.send_signal(signal.SIGHUP)
        until(lambda: self.err.count("reloaded") > count, "a reload")


class Webhook(http.server.ThreadingHTTPServer):
    """Keeps what is posted to it, each with the time when it `came`. It answers with `statuses`, then 200.

    Alerts on weir's own problems go to `problems`, and are answered with `problem_status`.
    """

    def __init__(self, case, port=0, statuses=()):
        hook, self.posts, self.statuses = self, [], list(statuses)
        self.problems, self.problem_status = [], 200

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                is_problem = "problem" in body
                status = hook.problem_status if is_problem else hook.statuses.pop(0) if hook.statuses else 200
                if status == 200:
                    (hook.problems if is_problem else hook.posts).append(dict(body, came=time.time()))
                self.send_response(status)
                self.end_headers()

            def log_message(self, *_):
                pass

        super().__init__(("127.0.0.1", port), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        case.addCleanup(self.server_close)
        case.addCleanup(self.shutdown)

    def events(self):
        return [(post["event"], post["incident"]["subject"]) for post in self.posts]

    def problem_events(self):
        return [(post["problem"]["state"], post["problem"]["kind"], post["problem"]["subject"])
                for post in self.problems]


class LiveCase(Case):
    def setUp(self):
        self.folder.chmod(0o755)
        self.store = self.folder / self.id()

    def monitor(self, *args, **options):
        return Weir(self, "monitor", "--store", self.store, "--window", "1s", "--memory", "64M", *args, **options)

    def collector(self, *args, **options):
        return self.monitor("--collect", "127.0.0.1:0", *args, **options)

    def replay(self, capture, *args):
        return self.succeed("monitor", "--replay", capture, "--speed", "max", "--http", "off", "--memory", "48M", *args)

    @contextlib.contextmanager
    def locked_store(self):
        """Meanwhile weir cannot commit."""
        with contextlib.closing(sqlite3.connect(self.store / "weir.db", isolation_level=None, timeout=30)) as other:
            other.execute("BEGIN IMMEDIATE")
            yield

    def script(self, body, name="hook.sh"):
        path = self.file(f"#!/bin/sh\n{body}\n", name)
        path.chmod(0o755)
        return path

    def isolate(self, *pairs, queues=1):
        """Moves this thread, and all that it starts, to a new network with these veth pairs."""
        home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        self.addCleanup(os.close, home)
        if LIBC.unshare(CLONE_NEWNET) != 0:
            self.skipTest("making a network namespace takes root")
        self.addCleanup(LIBC.setns, home, CLONE_NEWNET)
        self.ip("link set lo up")
        for ends in pairs:
            sizes = f"numrxqueues {queues} numtxqueues {queues}"
            self.ip(f"link add {ends[0]} {sizes} type veth peer name {ends[1]} {sizes}")
            for end in ends:
                self.ip(f"link set {end} addrgenmode none")
                self.ip(f"link set {end} up")

    def ip(self, command):
        subprocess.run(["ip", *command.split()], check=True, env=SBIN)
