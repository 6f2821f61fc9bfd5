"""--check-config: what it tries, what it shows, and that it leaves no trace."""
import os
import select
import socket
import sqlite3
import subprocess
import unittest

from craft import ethernet, pcap, query
from harness import SBIN, run
from live import LiveCase, free_port

IN_ORDER = "weir: the configuration is in order"
COLLECT = "--collect", "127.0.0.1:0"
needs_root = unittest.skipUnless(os.geteuid() == 0, "it takes root")


class CheckCase(LiveCase):
    def check(self, *args, command="monitor", **options):
        return run(command, "--check-config", "--store", self.store, "--http", "off", *args, **options)

    def assert_in_order(self, done):
        self.assertEqual((done.returncode, done.err.splitlines()[-1]), (0, IN_ORDER), done.err)
        return done

    def assert_fails(self, done, *words, status=1):
        self.assertEqual(done.returncode, status, done.err)
        self.assertNotIn(IN_ORDER, done.err)
        for word in words:
            self.assertIn(str(word), done.err)

    def taken_port(self, kind):
        holder = socket.socket(type=kind)
        self.addCleanup(holder.close)
        holder.bind(("127.0.0.1", 0))
        if kind == socket.SOCK_STREAM:
            holder.listen()
        return "%s:%d" % holder.getsockname()

    def fifo(self, name):
        path = self.folder / f"{self.id()}.{name}"
        os.mkfifo(path)
        path.chmod(0o666)
        return path


class Monitor(CheckCase):
    def bgp(self, pipe):
        return "--networks", "10.0.0.0/8", "--bgp", "blackhole", "--exabgp", pipe

    def test_interfaces(self):
        self.isolate(("tap0", "tap1"), ("off0", "off1"))
        self.ip("address add 10.0.0.1/24 dev tap1")
        self.ip("link set off0 down")
        for method in ("packet", "xdp", "pcap"):
            self.assert_fails(self.check("-i", "tap0", "-i", "eth9", "--capture", method), "eth9: there is no such")
            down = self.check("-i", "off0", "--capture", method)
            self.assertEqual((down.returncode, "off0 is down" in down.err), (method == "pcap", True))
            done = self.assert_in_order(self.check("-i", "tap0", "--capture", method))
            self.assertIn("not tried: capturing on tap0", done.out)
        self.assert_fails(self.check("-i", "tap1", "--capture", "xdp"), "tap1 has an address")
        self.assert_in_order(self.check("-i", "tap1", "--capture", "xdp", "--force"))
        self.assert_in_order(self.check("-i", "any"))
        self.assertRegex(subprocess.check_output("ip -d link show tap0".split(), env=SBIN, text=True), "promiscuity 0")

    def test_every_failure_is_named(self):
        missing, udp, tcp = self.folder / "missing", *map(self.taken_port, (socket.SOCK_DGRAM, socket.SOCK_STREAM))
        windows = self.file("#!/bin/sh\r\n", "windows.sh")
        stranded = self.file("#!/no/python\n", "stranded.py")
        for script in (windows, stranded):
            script.chmod(0o755)
        done = self.check("--collect", udp, "--http", tcp, *self.bgp(missing), "--exabgp-answers", windows,
                          "--script", windows, "--fastnetmon-script", stranded, "--syslog", missing,
                          "--webhook", "https://127.0.0.1/", env=dict(SBIN, SSL_CERT_FILE=windows))
        self.assert_fails(done, f"--collect {udp}: Address already", f"--http {tcp}: Address already",
                          f"--exabgp {missing}: No such", f"--exabgp-answers {windows} is no named pipe",
                          "Windows line endings", "needs /no/python", f"--syslog {missing}", "no certificate")
        port = free_port()
        self.assert_fails(self.check("--collect", f"127.0.0.1:{port}", "--collect", f"localhost:{port}"), "in use")
        self.assert_fails(self.check(*COLLECT, "--user", "no-such-user"), "no such user", status=2)

    def test_replays(self):
        good = self.file(pcap([ethernet(query("10.0.0.1"))]), "good.pcap")
        self.assert_in_order(self.check("--replay", good))
        self.assert_fails(self.check("--replay", good, "--replay", self.folder / "missing"), "missing")
        self.assert_fails(self.check("--replay", self.file(b"\1\2\3" * 100)), "nothing to play")
        self.assertIn("not tried: --replay", self.assert_in_order(self.check("--replay", self.fifo("capture"))).out)

    def test_the_pipes_are_not_opened_and_a_start_does_not_need_them(self):
        commands, answers = self.fifo("in"), self.fifo("out")
        reader, poll = os.open(commands, os.O_RDONLY | os.O_NONBLOCK), select.poll()
        self.addCleanup(os.close, reader)
        poll.register(reader)
        done = self.assert_in_order(self.check(*COLLECT, *self.bgp(commands), "--exabgp-answers", answers))
        self.assertIn("not tried: whether ExaBGP reads", done.out)
        self.assertEqual(poll.poll(0), [], "a writer that came and went would show tap0s POLLHUP")
        self.assert_in_order(self.check(*COLLECT, *self.bgp(self.folder / "later"), "--bgp-dry-run"))
        self.collector(*self.bgp(self.folder / "later")).stop()

    def test_stores_are_judged_and_left_as_they_are(self):
        def state():
            return [(path, path.stat().st_mtime_ns, path.stat().st_ctime_ns)
                    for path in (self.store, *sorted(self.store.rglob("*")))]

        self.assert_in_order(self.check(*COLLECT))
        self.assertFalse(self.store.exists())
        self.collector("--seed", 1).stop()
        before = state()
        self.assert_in_order(self.check(*COLLECT, "--seed", 1))
        self.assert_fails(self.check(*COLLECT, "--seed", 2), "another hash key")
        self.assertEqual(state(), before)
        database = sqlite3.connect(self.store / "weir.db")
        database.execute("PRAGMA user_version = 99")
        database.close()
        self.assert_fails(self.check(*COLLECT), "newer weir")
        self.store = self.file("", "plain") / "store"
        self.assert_fails(self.check(*COLLECT), "cannot keep a store there: Not a directory")

    @needs_root
    def test_files_are_tried_as_the_user_that_weir_becomes(self):
        script, pipe, networks = self.script("true"), self.fifo("in"), self.file("10.0.0.0/8", "private")
        options = *COLLECT, "--script", script, *self.bgp(pipe), "--networks", networks
        for path in (script, pipe, networks):
            path.chmod(0o700)
        self.assert_in_order(self.check(*options, "--user", "root"))
        self.assert_fails(self.check(*options, "--user", "nobody"), "--script", f"--exabgp {pipe}: Permission denied",
                          "tried as nobody", f"{networks}: the user nobody cannot read it")
        self.file("", f"{self.store.name}/of-root")
        self.assert_fails(self.check(*COLLECT, "--user", "nobody"), "--user nobody cannot write")

    def test_it_passes_beside_a_monitor_with_the_same_configuration(self):
        options = "--collect", f"127.0.0.1:{free_port()}", "--http", f"127.0.0.1:{free_port()}", "--seed", 5
        weir = self.monitor(*options)
        done = self.assert_in_order(self.check(*options))
        for option in ("--collect", "--http"):
            self.assertIn(f"not tried: {option}", done.out)
        done = self.check(*options, "--networks", "10.0.0.0/8", "--bgp", "blackhole", "--exabgp", self.folder / "gone")
        self.assertEqual(done.returncode, 0, "a reload is to work while ExaBGP is down")
        self.assertIn("warning: --exabgp", done.err)
        weir.stop()

    def test_each_list_is_shown_as_it_was_understood(self):
        files = {name: self.file(text, name) for name, text in (
            ("networks", "Our networks\n10.0.0.9/16 Shops\n10.0.1.0 24 Customer #12\n"),
            ("network-settings", "[Shops]\nsensitivity = high\nlimit-pps = 20k\n"
                                 "[Customer #12]\nlimit-pps = off\nbgp = no"),
            ("ignore", "192.0.2.2-3 scanner"),
            ("allow", "127.0.0.1"),
            ("expected", "10.0.0.1 tcp/80,8000-8080\n192.0.2.1 53"))}
        done = self.assert_in_order(self.check(*COLLECT, *(f"--{name}={path}" for name, path in files.items())))
        self.assertEqual([" ".join(line.split()) for line in done.out.replace(f"{self.folder}/", "").splitlines()], [
            "note: networks: line 1: 'Our networks' is taken for a title",
            "note: networks: line 2: 10.0.0.9/16 has host bits, and is read as all of 10.0.0.0/16",
            "--networks networks: 2 prefixes", "10.0.0.0/16 Shops", "10.0.1.0/24 Customer #12",
            "--network-settings network-settings: what each prefix has or inherits; the options give the rest",
            "10.0.0.0/16 [Shops] sensitivity = high, limit-pps = 20000, bgp = yes",
            "10.0.1.0/24 [Customer #12] sensitivity = high, limit-pps = off, bgp = no",
            "--ignore ignore: 1 prefix", "192.0.2.2/31 scanner",
            "--allow allow: 1 prefix", "127.0.0.1/32",
            "--expected expected: 3 services", "10.0.0.1/32 tcp/80", "10.0.0.1/32 tcp/8000-8080",
            "192.0.2.1/32 tcp,udp/53 (outside --networks, so without effect)"])


class Hub(CheckCase):
    def test_a_hub_has_the_check_too(self):
        server = "--clickhouse", f"http://127.0.0.1:{free_port()}"
        done = self.assert_in_order(self.check(*server, "--networks", "10.0.0.0/8", command="hub"))
        self.assertIn("10.0.0.0/8", done.out)
        self.assertIn("warning: ClickHouse at 127.0.0.1", done.err)
        self.assertFalse(self.store.exists())
        self.assert_fails(self.check(command="hub"), "needs --clickhouse", status=2)
        self.assert_fails(self.check(*server, "--http", self.taken_port(socket.SOCK_STREAM), command="hub"), "in use")
