"""A link to watch, ExaBGP as docs/bgp.md sets it up, and BIRD as the router, in a network namespace of their own."""
import getpass
import os
import re
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from craft import UDP, ethernet, ip, udp
from harness import ROOT, SBIN
from live import Process, until
from traffic import browsing, high_port, stranger, stream

VICTIM = "10.0.0.9"
LONGEST_FLOOD = 90  # seconds

BIRD = """
log stderr all;
router id 192.0.2.254;
flow4 table flows4;
flow6 table flows6;
protocol device {}
protocol bgp exabgp {
    local 192.0.2.254 as 64500;
    neighbor 192.0.2.10 as 64500;
    passive;
    strict bind;
    error wait time 1, 1;
    ipv4 { import all; };
    ipv6 { import all; };
    flow4 { table flows4; import all; };
    flow6 { table flows6; import all; };
}
"""


def manual_file(path):
    """The contents that the manual gives for a file."""
    return re.search(rf"(?s)`{path}`:\n\n```\w*\n(.*?)```", (ROOT / "docs/bgp.md").read_text())[1]


class BgpLab:
    """Moves the test to a new network, and starts BIRD and ExaBGP there. `case` is a LiveCase."""

    def __init__(self, case):
        self.case, self.root = case, Path(tempfile.mkdtemp(dir=case.folder))
        self.flooding = None
        case.isolate(("tap0", "wire0"))
        for address in ("192.0.2.10", "192.0.2.254"):
            case.ip(f"address add {address}/32 dev lo")
        self.install()
        self.start_bird()
        self.start_exabgp()
        case.addCleanup(self.end_flood)

    def install(self):
        """Puts the manual's files under `root`."""
        for path in ("/etc/exabgp/exabgp.conf", "/etc/exabgp/weir-pipes"):
            file = self.root / path[1:]
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(manual_file(path))
            file.chmod(0o755)
        for line in manual_file("/etc/tmpfiles.d/weir-bgp.conf").splitlines():
            kind, path, mode = line.split()[:3]
            {"d": os.makedirs, "p": os.mkfifo}[kind](self.root / path[1:], int(mode, 8))
        (self.root / "weir.conf").write_text(manual_file("/etc/weir/weir.conf").replace("/run/", f"{self.root}/run/"))
        (self.root / "bird.conf").write_text(BIRD)

    def start_bird(self):
        self.bird = Process(self.case, ["bird", "-f", "-c", self.root / "bird.conf", "-s", self.root / "bird.ctl"])
        until(lambda: "Passive" in self.birdc("show protocols") or self.is_established(), lambda: self.bird.err)

    def start_exabgp(self):
        """In a mount namespace of its own, it finds the files at the manual's paths."""
        mounts = 'mount -n --bind "$0/etc/exabgp" /etc/exabgp && mount -n --bind "$0/run" /run'
        command = f"{mounts} && exec exabgp /etc/exabgp/exabgp.conf"
        self.exabgp = Process(self.case, ["unshare", "--mount", "sh", "-c", command, self.root],
                              dict(SBIN, exabgp_daemon_user=getpass.getuser(), exabgp_daemon_drop="false"))
        self.case.addCleanup(self.exabgp.stop, None)
        until(self.is_established, lambda: f"the session: {self.exabgp.out} {self.exabgp.err} {self.bird.err}")

    def birdc(self, command):
        return subprocess.run(["birdc", "-s", self.root / "bird.ctl", *command.split()], env=SBIN, timeout=30,
                              capture_output=True, text=True).stdout

    def is_established(self):
        return "Established" in self.birdc("show protocols")

    def routes(self):
        """BIRD's routes, such as 'flow4 { dst 10.0.0.9/32; proto 17; sport 123; }' or '10.0.0.9/32'."""
        return re.findall(r"(?m)^(flow[46] \{.*\}|\S+/\d+) .*\[exabgp ", self.birdc("show route table all"))

    def await_routes(self, *patterns):
        """Waits until BIRD has one route for each pattern, and no other."""
        def match():
            routes = self.routes()
            return len(routes) == len(patterns) and all(any(re.search(p, r) for r in routes) for p in patterns)

        until(match, lambda: f"{patterns} in {self.routes()}: {self.weir.err} {self.exabgp.out[-2000:]}")

    def monitor(self, *args):
        """Starts weir on the link, with the manual's settings."""
        self.weir = self.case.monitor("-i", "tap0", "--user", "root", "--config", self.root / "weir.conf", *args)
        return self.weir

    def flood(self, port=7000):
        """Starts a UDP flood on a port of VICTIM, beside ordinary traffic, in place of any earlier flood."""
        self.end_flood()
        second = browsing(0, 0.95) + stream(
            0, 1, 2000, lambda n: ip(stranger(n), VICTIM, UDP, udp(high_port(n), port, bytes(400))))
        frames, ended = [(moment, ethernet(packet)) for moment, packet in sorted(second)], threading.Event()

        def send():
            with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as out:
                out.bind(("wire0", 0))
                for _ in range(LONGEST_FLOOD):
                    began = time.monotonic()
                    for moment, frame in frames:
                        if (ahead := began + moment - time.monotonic()) > 0.005 and ended.wait(ahead):
                            return
                        out.send(frame)

        self.flooding = ended, threading.Thread(target=send)
        self.flooding[1].start()

    def end_flood(self):
        if self.flooding:
            self.flooding[0].set()
            self.flooding[1].join()
