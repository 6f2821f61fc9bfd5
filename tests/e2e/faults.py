"""Things that fail on purpose: outputs, a small disk, and the way to ClickHouse."""
import contextlib
import http.server
import os
import random
import resource
import socketserver
import struct
import subprocess
import threading
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from craft import T0, ethernet, pcap, query
from harness import SBIN, WEIR
from live import LIBC, Process, request, until

CLONE_NEWNS = 0x20000
EXCEPTION = (b"Code: 241. DB::Exception: Memory limit (total) exceeded: would use 9.32 GiB (attempt to allocate chunk "
             b"of 4219904 bytes), maximum: 9.31 GiB: While executing MergeTreeThread. (MEMORY_LIMIT_EXCEEDED)\n")


def closed_pipe(*descriptors):
    """Returns a preexec_fn, as do the next three."""
    def prepare():
        reader, writer = os.pipe()
        os.close(reader)
        for descriptor in descriptors:
            os.dup2(writer, descriptor)

    return prepare


def closed(*descriptors):
    return lambda: [os.close(descriptor) for descriptor in descriptors]


def written_to(path, *descriptors):
    return lambda: [os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor) for descriptor in descriptors]


def at_size_limit(path):
    """Standard output is a file as large as any may be."""
    def prepare():
        with open(path, "wb") as file:
            file.truncate(1 << 30)
        written_to(path, 1)()
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 30, 1 << 30))

    return prepare


def broken_outputs(folder):
    """For each name, a preexec_fn, and the exit status of a command that has stored its data."""
    return {
        "closed pipe": (closed_pipe(1), 0),
        "closed pipe for both": (closed_pipe(1, 2), 0),
        "closed pipe for messages": (closed_pipe(2), 0),
        "no descriptor 1": (closed(1), 1),
        "no descriptor 2": (closed(2), 0),
        "no descriptors": (closed(0, 1, 2), 1),
        "full": (written_to("/dev/full", 1), 1),
        "full for both": (written_to("/dev/full", 1, 2), 1),
        "size limit": (at_size_limit(folder / "largest"), 1),
    }


class SmallDisk:
    """A tmpfs at `path`, in a mount namespace of its own. With `enter` as its preexec_fn, a program sees it."""

    def __init__(self, case, path, size="16m"):
        if subprocess.run(["unshare", "--mount", "true"], capture_output=True, env=SBIN).returncode:
            case.skipTest("mounting a small disk takes root")
        path.mkdir()
        self.path = path
        script = f'mount -t tmpfs -o size={size},mode=755 small "$0" && echo mounted >&2 && exec sleep 3600'
        self.holder = Process(case, ["unshare", "--mount", "sh", "-c", script, path])
        self.holder.says("mounted")
        self.pid = self.holder.process.pid
        self.outside = Path(f"/proc/{self.pid}/root{path}")

    def enter(self):
        assert LIBC.setns(os.open(f"/proc/{self.pid}/ns/mnt", os.O_RDONLY), CLONE_NEWNS) == 0

    def fill(self, room=0):
        with open(self.outside / "filler", "wb", buffering=0) as filler:
            with contextlib.suppress(OSError):
                while filler.write(bytes(1 << 20)):
                    pass
            filler.truncate(max(filler.tell() - room, 0))

    def free(self):
        (self.outside / "filler").unlink(missing_ok=True)

    def make_read_only(self):
        subprocess.run(["mount", "-o", "remount,bind,ro", self.path], check=True, env=SBIN, preexec_fn=self.enter)


def crowds(windows, hosts, start=T0):
    """A capture whose windows of 1 s take much room."""
    chance, frame = random.Random(1), ethernet(query())
    return pcap((start + n / hosts, frame[:26] + chance.randbytes(8) + frame[34:]) for n in range(windows * hosts))


def serve(case, server):
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    case.addCleanup(server.server_close)
    case.addCleanup(server.shutdown)


class Relay(http.server.BaseHTTPRequestHandler):
    """Each method in FAULTS is one way to treat a statement."""

    protocol_version = "HTTP/1.1"

    def do_POST(self):
        self.close_connection = True
        self.body = self.rfile.read(int(self.headers["Content-Length"]))
        if len(self.body) == int(self.headers["Content-Length"]):
            self.sql = parse_qs(urlsplit(self.path).query)["query"][0]
            with contextlib.suppress(ConnectionError):
                getattr(self, self.server.choose(self.sql) or "pass_on")()

    def ask(self):
        return request(self.server.target, self.path, "POST", self.body, Content_Type=self.headers["Content-Type"])

    def rows(self):
        """An insert that ends in an exception has stored nothing."""
        return self.ask().body if self.sql.startswith("SELECT") else b""

    def answer(self, status, body, **headers):
        self.send_response(status)
        for name, value in {"Connection": "close", **headers}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def pass_on(self):
        response = self.ask()
        self.answer(response.status, response.body, Content_Length=len(response.body))

    def refuse(self):
        self.answer(500, EXCEPTION)

    def hang_up(self):
        pass

    def lose_the_answer(self):
        self.ask()

    def time_out_at_a_gateway(self):
        self.ask()
        self.answer(504, b"")

    def fail_after_200(self):
        self.answer(200, self.rows() + EXCEPTION)

    def fail_within_a_row(self):
        self.answer(200, self.rows()[:-40] + EXCEPTION)

    def fail_with_a_tag(self):
        """As current versions do: the exception is framed, and the last chunk is missing."""
        tag = b"qwertyuiopasdfgh"
        body = self.rows() + b"\r\n__exception__\r\n%s\r\n%s%d %s\r\n__exception__\r\n" % (
            tag, EXCEPTION, len(EXCEPTION), tag)
        self.answer(200, b"%x\r\n%s\r\n" % (len(body), body), Transfer_Encoding="chunked",
                    X_ClickHouse_Exception_Tag=tag.decode())

    def cut_off(self):
        """Without a length, only the content shows it."""
        body = self.ask().body
        self.answer(200, body[: len(body) // 2])

    def log_message(self, *_):
        pass


FAULTS = ("refuse", "hang_up", "lose_the_answer", "time_out_at_a_gateway", "fail_after_200", "fail_within_a_row",
          "fail_with_a_tag", "cut_off")


class Proxy(http.server.ThreadingHTTPServer):
    """Stands before the ClickHouse on port `target`. `choose` gives one of FAULTS for a statement, or None."""

    def __init__(self, case, target):
        super().__init__(("127.0.0.1", 0), Relay)
        self.target, self.url = target, f"http://127.0.0.1:{self.server_port}"
        self.heal()
        serve(case, self)

    def heal(self):
        self.choose = lambda sql: None

    def fail(self, fault, words):
        self.choose = lambda sql: fault if words in sql else None


class ShardWithoutTables(socketserver.ThreadingTCPServer):
    """
    Speaks as much of ClickHouse's native protocol as it takes to answer every query with UNKNOWN_TABLE. The server
    of the other tests is too old to be the shard of a current one.
    """

    daemon_threads = True

    class Session(socketserver.BaseRequestHandler):
        def handle(self):
            def text(words):
                return bytes([len(words)]) + words

            answers = {
                0: b"\0" + text(b"ClickHouse") + b"\x01\x01\x90\xa6\x03",  # hello: version 1.1, revision 54032
                1: b"\2" + struct.pack("<i", 60) + text(b"DB::Exception") + text(b"Table is missing") + b"\0\0",
                4: b"\4",  # pong
            }
            with contextlib.suppress(ConnectionError):
                while packet := self.request.recv(1 << 20):
                    self.request.sendall(answers.get(packet[0], b""))

    def __init__(self, case):
        super().__init__(("127.0.0.1", 0), self.Session)
        self.port = self.server_address[1]
        serve(case, self)


def start(case, *args, **options):
    return Process(case, [WEIR, *args], **options)


def exit_status(process):
    until(lambda: process.process.poll() is not None, lambda: f"the end: {process.err}", 120)
    return process.process.returncode
