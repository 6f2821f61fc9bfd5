"""--reverse-dns, in namespaces where the only resolver is this test's own."""
import ipaddress
import json
import os
import socket
import struct
import threading

from craft import ethernet, pcap, query
from live import LIBC, LiveCase, Weir, request
from traffic import SERVER, browsing, capture, port_scan

CLONE_NEWNS, MS_BIND, MS_REC, MS_PRIVATE = 0x20000, 0x1000, 0x4000, 0x40000
LONG = "a" * 60 + "." + "b" * 60 + ".long.example"
NAMES = {SERVER: "www.example.org", "203.0.113.5": "scanner.example.net", "2001:db8::1": "six.example.org",
         "192.0.2.1": LONG}
HOSTS = "192.0.2.2 evil\033[2J<b>\xe9.example\n"


class NameServer:
    """Answers PTR queries from NAMES, but only once `batch` of them wait."""

    def __init__(self, case):
        self.asked, self.batch = [], 1
        self.names = {ipaddress.ip_address(address).reverse_pointer: name for address, name in NAMES.items()}
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 53))
        thread = threading.Thread(target=self.serve, daemon=True)
        thread.start()
        case.addCleanup(self.socket.close)
        case.addCleanup(thread.join)
        case.addCleanup(self.socket.sendto, b"", ("127.0.0.1", 53))

    def serve(self):
        waiting = []
        while (received := self.socket.recvfrom(512))[0]:
            waiting.append((self.answer(received[0]), received[1]))
            while len(self.asked) >= self.batch and waiting:
                self.socket.sendto(*waiting.pop())

    def answer(self, message):
        labels, at = [], 12
        while message[at]:
            labels.append(message[at + 1:at + 1 + message[at]].decode())
            at += 1 + message[at]
        self.asked.append(".".join(labels))
        name = self.names.get(self.asked[-1])
        head = message[:2] + struct.pack("!5H", 0x8180 if name else 0x8183, 1, bool(name), 0, 0) + message[12:at + 5]
        if not name:
            return head
        data = b"".join(bytes([len(label)]) + label.encode() for label in name.split(".")) + b"\0"
        return head + struct.pack("!HHHIH", 0xc00c, 12, 1, 60, len(data)) + data


class ReverseDns(LiveCase):
    def setUp(self):
        super().setUp()
        self.isolate()
        self.server = NameServer(self)
        self.etc = {name: self.file(content, name) for name, content in (
            ("hosts", HOSTS), ("nsswitch.conf", "hosts: files dns\n"), ("resolv.conf", "nameserver 127.0.0.1\n"))}
        self.capture = self.file(capture(browsing(0, 10, 2), port_scan(2, 8, "203.0.113.5", "10.0.0.8"),
                                         [(1, query("2001:db8::1", "2001:db8::2")),
                                          (1, query("192.0.2.1", "192.0.2.2"))]))

    def enter_mount_namespace(self):
        """Runs in the child. After a failure, weir is not started."""
        assert LIBC.unshare(CLONE_NEWNS) == 0 and LIBC.mount(None, b"/", None, MS_REC | MS_PRIVATE, None) == 0
        for name, path in self.etc.items():
            assert LIBC.mount(bytes(path), f"/etc/{name}".encode(), None, MS_BIND, None) == 0
        if os.path.isdir("/var/run/nscd"):
            assert LIBC.mount(b"none", b"/var/run/nscd", b"tmpfs", 0, None) == 0

    def weir(self, *args):
        return self.succeed(*args, preexec_fn=self.enter_mount_namespace)

    def test_nothing_is_looked_up_unless_it_is_asked_for(self):
        stored = ("--store", self.store)
        for command in (("analyze", self.capture), ("index", self.capture), ("report",), ("services",),
                        ("search", SERVER), ("search", SERVER, "--csv", "--reverse-dns")):
            self.assertNotIn("example", self.weir(*command, *stored).out)
        weir = Weir(self, "serve", *stored, preexec_fn=self.enter_mount_namespace)
        self.assertIs(weir.get("status")["reverse_dns"], False)
        self.assertEqual(request(weir.port, f"/api/v1/resolve?q={SERVER}").status, 404)
        self.assertEqual(self.server.asked, [])

    def test_text_and_json_have_the_names(self):
        stored, page = ("--store", self.store, "--reverse-dns"), self.folder / "report.html"
        done = self.weir("analyze", *stored, "--top", 50, "--html", page, self.capture)
        for text in ("by 203.0.113.5 (scanner.example.net)", f"{SERVER} www.example.org  ",
                     "2001:db8::1 six.example.org", f"{SERVER} www.example.org tcp/443",
                     f"192.0.2.1 …{LONG[-49:]}", "192.0.2.2 evil??2J?b???.example"):
            self.assertIn(text, done.out)
        self.assertEqual((done.err, len(self.server.asked)), ("", len(set(self.server.asked))))
        self.assertIn('"reverse_dns":false', page.read_text())
        self.assertIn(f"{SERVER} www.example.org tcp/443", self.weir("services", *stored).out)
        self.assertEqual(json.loads(self.weir("services", "--json", *stored).out)["services"][0]["hostname"],
                         "www.example.org")
        self.weir("index", "--store", self.store, self.capture)
        self.assertIn("[2001:db8::1]:40000 six.example.org → [2001:db8::2]:53",
                      self.weir("search", "2001:db8::1", *stored).out)
        flow, = json.loads(self.weir("search", "192.0.2.1", "--json", *stored).out)["flows"]
        self.assertEqual((flow["src_hostname"], flow["dst_hostname"]), (LONG, "evil??2J?b???.example"))

    def test_lookups_run_in_parallel_and_a_silent_resolver_only_costs_the_names(self):
        many = self.file(pcap(ethernet(query(f"10.2.{n // 256}.{n % 256}", SERVER)) for n in range(1200)), "many.pcap")
        self.weir("index", "--store", self.store, many)
        search = ("search", SERVER, "--store", self.store, "--reverse-dns", "--limit")
        self.server.batch = 11
        self.assertEqual(self.weir(*search, 10).out.count("www.example.org"), 10)
        self.server.batch = 10**6
        done = self.weir(*search, 1200)
        self.assertEqual(done.out.count(f"{SERVER}:53"), 1200)
        self.assertRegex(done.err, "(?s)only the first 1,000 hosts.*no answer within 2 s for 1,000 of 1,000 hosts")

    def test_a_monitor_looks_up_only_what_the_api_is_asked_and_only_once(self):
        weir = self.monitor("--replay", self.capture, "--speed", "max", "--reverse-dns",
                            preexec_fn=self.enter_mount_namespace)
        weir.says("the replay is over")
        self.assertIs(weir.get("status")["reverse_dns"], True)
        for _ in range(2):
            self.assertEqual(weir.get("resolve?q=2001:DB8:0::1"),
                             {"schema": 1, "address": "2001:db8::1", "name": "six.example.org"})
            self.assertEqual(weir.get("resolve?q=10.9.9.9"), {"schema": 1, "address": "10.9.9.9", "name": None})
        for bad in ("", "q=www.example.org", "q=10.0.0.0/8"):
            self.assertEqual(request(weir.port, f"/api/v1/resolve?{bad}").status, 400)
        self.assertEqual(len(self.server.asked), 2)
        weir.stop()
