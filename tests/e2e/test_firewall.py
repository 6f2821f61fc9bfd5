"""The advised nftables rules, loaded in a server's network namespace while real sockets are served."""
import os
import socket
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

from craft import SYN, TCP, UDP, ip, tcp, udp
from harness import SBIN
from live import LiveCase, until
from traffic import SERVER, capture, payload, stranger, syn_flood, visits

UPSTREAM, CLIENT = "198.51.100.53", "198.51.100.7"
LOOKUP_PORTS = range(40000, 40008)


class FirewallCase(LiveCase):
    """The test runs in the server's namespace. The sockets that setUp makes belong to a second one."""

    def setUp(self):
        super().setUp()
        self.isolate()
        self.upstream, self.client = self.new_socket(), self.new_socket()
        self.tcp_client = self.new_socket(socket.SOCK_STREAM)
        self.attacker = self.new_socket(socket.SOCK_RAW, socket.IPPROTO_RAW)
        outside = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        self.addCleanup(os.close, outside)
        outside = f"/proc/{os.getpid()}/fd/{outside}"

        self.isolate()
        self.ip(f"link add inside0 type veth peer name outside0 netns {outside}")
        for command in (f"address add {SERVER}/32 dev inside0", "link set inside0 up",
                        f"route add default via {CLIENT} dev inside0 onlink"):
            self.ip(command)
        for command in (f"address add {UPSTREAM}/32 dev outside0", f"address add {CLIENT}/32 dev outside0",
                        "link set outside0 up", f"route add {SERVER} dev outside0 src {CLIENT}"):
            subprocess.run(["nsenter", f"--net={outside}", "ip", *command.split()], check=True, env=SBIN)
        self.upstream.bind((UPSTREAM, 53))

    def load(self, text):
        done = subprocess.run(["nft", "-f", "-"], input=text, text=True, capture_output=True, env=SBIN)
        if "not supported" in done.stderr or "No such file" in done.stderr:
            self.skipTest(f"this kernel lacks a part of nftables: {done.stderr.splitlines()[0]}")
        self.assertEqual(done.stderr, "")

    def load_rules(self, rules):
        self.load("table inet weir {\nchain floods {\ntype filter hook prerouting priority raw;\n"
                  + "\n".join(rules) + "\n}\n}\n")

    def new_socket(self, *args):
        sock = self.enterContext(socket.socket(socket.AF_INET, *args or [socket.SOCK_DGRAM]))
        sock.settimeout(5)
        return sock

    def serving(self, port, *args):
        sock = self.new_socket(*args)
        sock.bind((SERVER, port))
        return sock


class Reflection(FirewallCase):
    """A resolver asks its upstream for a client, and takes the first datagram that comes back as the reply."""

    def setUp(self):
        super().setUp()
        self.resolver = self.serving(5353)
        self.lookups = [self.serving(port) for port in LOOKUP_PORTS]

    def is_served(self, n):
        answer, lookup = payload(n, 40, 400), self.lookups[n % len(self.lookups)]
        self.client.sendto(b"?", (SERVER, 5353))
        question, client = self.resolver.recvfrom(2000)
        lookup.sendto(question, (UPSTREAM, 53))
        self.upstream.sendto(answer, self.upstream.recvfrom(2000)[1])
        self.resolver.sendto(lookup.recv(2000), client)
        return self.client.recv(2000) == answer

    def flood(self):
        ended = threading.Event()
        packets = [ip(stranger(n % 500), SERVER, UDP, udp(53, LOOKUP_PORTS[n % 8], payload(n, 700, 1400)))
                   for n in range(1000)]

        def send():
            for n in range(60 * 100):
                for packet in packets[n % 50 * 20:][:20]:
                    self.attacker.sendto(packet, (SERVER, 0))
                if ended.wait(0.01):
                    return
        thread = threading.Thread(target=send)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(ended.set)
        return thread

    def empty_lookups(self):
        for lookup in self.lookups:
            lookup.setblocking(False)
            with suppress(BlockingIOError):
                while lookup.recv(2000):
                    pass
            lookup.settimeout(5)

    def test_an_honest_client_is_served_again(self):
        weir = self.monitor("-i", "inside0", "--user", "root", "--filter", "udp")
        for n in range(400):
            self.assertTrue(self.is_served(n))
            time.sleep(0.012)
        flood = self.flood()
        (incident,) = until(lambda: weir.get("report")["incidents"], "the incident")
        self.assertEqual((incident["subject"], incident["action"]), (SERVER, "discard"))
        self.assertLess(incident["collateral"]["packets"], 0.02)
        self.assertFalse(self.is_served(0))

        self.load_rules(incident["nftables"])
        self.empty_lookups()
        for n in range(100):
            self.assertTrue(self.is_served(n))
            time.sleep(0.005)
        self.assertTrue(flood.is_alive())


class SynFlood(FirewallCase):
    def setUp(self):
        super().setUp()
        (self.incident,) = self.report_on(capture(visits(0, 30), syn_flood(20, 30, SERVER)))["incidents"]

    def syns_that_pass(self, count):
        arrived, passed = self.new_socket(socket.SOCK_RAW, socket.IPPROTO_TCP), 0
        arrived.setblocking(False)
        for n in range(count):
            self.attacker.sendto(ip(stranger(n), SERVER, TCP, tcp(5000, 80, SYN)), (SERVER, 0))
            with suppress(BlockingIOError):
                while packet := arrived.recv(100):
                    passed += packet[33] == SYN
        return passed

    def test_the_rate_limit_passes_some_and_drops_the_rest(self):
        self.assertEqual(self.syns_that_pass(1000), 1000)
        self.load_rules(self.incident["nftables"])
        self.assertIn(self.syns_that_pass(1000), range(10, 500))

    def test_synproxy_passes_a_client_and_no_forged_syn(self):
        listener = self.serving(80, socket.SOCK_STREAM)
        listener.listen()
        self.load("\n".join(self.incident["synproxy"]))
        Path("/proc/sys/net/netfilter/nf_conntrack_tcp_loose").write_text("0")  # of this namespace only
        self.assertEqual(self.syns_that_pass(200), 0)
        self.tcp_client.connect((SERVER, 80))
        self.tcp_client.sendall(b"hello")
        with listener.accept()[0] as connection:
            self.assertEqual(connection.recv(10), b"hello")
