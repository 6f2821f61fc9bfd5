"""The service in its sandbox, set up as the manual says."""
import json
import re
import socket

from bgp_lab import BIRD, VICTIM, manual_file
from harness import ROOT
from live import Webhook, netflow, play, send, until
from packaged import COLLECTOR, CONFIG, PackageCase
from traffic import browsing, reflection

ADD_LINK = """
ip link add tap0 type veth peer name wire0
for end in tap0 wire0; do ip link set $end addrgenmode none; ip link set $end up; done
"""
MIRROR = "interface = tap0"
SCRIPT = "/etc/weir/on-alert"


def manual_capabilities(purpose):
    """The capabilities that the manual's table of additions to the unit gives."""
    return re.search(rf"\| {purpose} \| `(CAP_[^`]*)`", (ROOT / "docs/monitor.md").read_text())[1]


class InstalledCase(PackageCase):
    def setUp(self):
        super().setUp()
        self.install()

    def add_to_unit(self, *lines):
        self.system.write("/etc/systemd/system/weir.service.d/override.conf", "\n".join(["[Service]", *lines, ""]))
        self.system.run("systemctl daemon-reload")

    def grant(self, capabilities):
        self.add_to_unit(f"AmbientCapabilities={capabilities}", f"CapabilityBoundingSet={capabilities}")

    def assert_captures(self):
        packets = browsing(0, 0.2)
        play("wire0", packets)
        self.await_status(lambda status: status["packets"] == len(packets))

    def assert_reloads(self):
        self.system.run("systemctl reload weir")
        self.await_journal("weir: reloaded")

    def flood(self, until_true):
        second = browsing(0, 0.95) + reflection(0, 1, VICTIM, rate=2000)
        until(lambda: play("wire0", second) and until_true(), lambda: f"the flood's effect: {self.journal()}", 60)


class Inputs(InstalledCase):
    def capture_with(self, method):
        self.system.run(ADD_LINK)
        self.start(MIRROR, f"capture = {method}")
        self.assert_reloads()
        self.assert_captures()

    def test_af_packet(self):
        self.capture_with("packet")

    def test_libpcap(self):
        self.capture_with("pcap")

    def test_af_xdp(self):
        self.grant(manual_capabilities("`capture = xdp`"))
        self.capture_with("xdp")
        self.system.run("systemctl restart weir")
        self.await_dashboard()
        self.assert_captures()

    def test_a_port_below_1024(self):
        self.grant(manual_capabilities("a port below 1024"))
        self.start("collect = 127.0.0.1:555")
        self.assert_reloads()
        send(555, netflow([("10.0.0.1", "10.0.0.2", 40000, 53, socket.IPPROTO_UDP, 0, 3, 300)]))
        self.await_status(lambda status: status["packets"] == 3)


class Starts(InstalledCase):
    def test_with_the_system_once_it_is_enabled(self):
        self.configure(COLLECTOR)
        self.system.run("systemctl enable weir; systemctl start multi-user.target")
        self.await_dashboard()
        self.export(10)

    def test_as_a_hub_whose_clickhouse_is_down(self):
        self.system.write("/etc/weir/key", "a key that all of them share")
        self.configure("[hub]", "clickhouse = http://127.0.0.1:8123", "key-file = /etc/weir/key")
        self.add_to_unit("ExecStart=", f"ExecStart=/usr/bin/weir hub --config {CONFIG}",
                         "ExecReload=", "ExecReload=/bin/kill -HUP $MAINPID", "TimeoutStartSec=60")
        self.system.run("systemctl start weir")
        self.assert_reloads()

    def test_after_kill_9(self):
        self.start(COLLECTOR)
        self.export(10)
        until(lambda: self.get("report")["totals"]["packets"] == 10, "a stored window")
        self.system.run(f"kill -9 {self.unit('MainPID')}")
        until(lambda: self.unit("NRestarts") == "1", "a restart")
        self.await_dashboard()
        self.export(5)
        self.system.run("weir incident silence 10.0.0.9")
        self.system.run("systemctl stop weir")
        self.assertEqual(self.stored_packets(), 15)

    def test_until_the_interface_is_there(self):
        self.configure(MIRROR)
        self.system.attempt("systemctl start weir")
        self.await_journal("tap0: there is no such interface")
        self.system.run(ADD_LINK)
        self.await_dashboard()
        self.assert_captures()


class Alerts(InstalledCase):
    def setUp(self):
        super().setUp()
        self.system.run(ADD_LINK)

    def test_the_journal_a_script_syslog_and_a_webhook(self):
        hook = Webhook(self)
        self.system.run("install -d -o weir /srv/alerts /srv/other")
        self.system.write(SCRIPT, "#!/bin/sh\ntouch /srv/other/file\ncat >>/srv/alerts/log\n", 755)
        self.add_to_unit("ReadWritePaths=/srv/alerts")
        self.start(MIRROR, f"script = {SCRIPT}", f"webhook = {hook.url}", "syslog = /dev/log")
        self.flood(lambda: hook.posts)

        logged = until(lambda: self.system.attempt("cat /srv/alerts/log 2>/dev/null").out, "the script")
        self.assertEqual(json.loads(logged.splitlines()[0])["text"], hook.posts[0]["text"])
        self.await_journal("/srv/other/file': Read-only file system")
        for transport in ("stdout", "syslog"):
            until(lambda: VICTIM in self.system.run(f"journalctl _TRANSPORT={transport}"), transport)

    def test_a_script_that_changes_routes(self):
        self.system.write(SCRIPT, '#!/bin/sh\nip route add blackhole "$1"\n', 755)
        self.add_to_unit("User=root", "CapabilityBoundingSet=CAP_NET_ADMIN")
        self.start(MIRROR, f"fastnetmon-script = {SCRIPT}", "user = root")
        self.flood(lambda: f"blackhole {VICTIM}" in self.system.run("ip route"))
        self.assert_reloads()

    def test_a_stop_lets_a_script_finish(self):
        self.system.write(SCRIPT, "#!/bin/sh\necho script began\n"
                          "until [ $(systemctl is-active weir) = deactivating ]; do sleep 0.1; done\n"
                          "echo script ended\n", 755)
        self.system.run("systemctl start dbus")
        self.start(MIRROR, f"script = {SCRIPT}")
        self.flood(lambda: "script began" in self.journal())
        self.system.run("systemctl stop weir")
        self.assertNotIn("died of signal", self.journal())
        self.assertIn("script ended", self.journal())

    def test_bgp_through_the_service_of_exabgp(self):
        self.system.run("for host in 10 254; do ip address add 192.0.2.$host/32 dev lo; done")
        self.system.write("/etc/bird/bird.conf", BIRD)
        self.system.run("systemctl start bird")
        for path in ("/etc/exabgp/exabgp.conf", "/etc/exabgp/weir-pipes", "/etc/tmpfiles.d/weir-bgp.conf"):
            self.system.write(path, manual_file(path))
        self.configure(MIRROR, manual_file(CONFIG))
        commands = re.search(r"(?s)Then:\n\n```sh\n(.*?)```", (ROOT / "docs/bgp.md").read_text())[1]
        self.system.run(commands.replace("sudo ", ""))
        self.await_dashboard()
        self.assert_reloads()

        def is_announced():
            return f"dst {VICTIM}/32" in self.system.run("birdc show route table all")

        self.flood(is_announced)
        until(lambda: {route["state"] for route in self.get("controls")["routes"]} == {"announced"}, "ExaBGP's answer")
        self.system.run("systemctl stop weir")
        until(lambda: not is_announced(), "the withdrawal")
        self.system.run("systemctl start weir")
        until(is_announced, "the route of the last run")
        self.assertNotIn("no answer", self.journal())
