"""--filter selects what tcpdump selects: on an interface with every capture method, and in a file."""
import fcntl
import socket
import struct
import subprocess
from pathlib import Path

from craft import TCP, ethernet, frames_of, ip, pcap, query, tcp
from harness import SBIN, WEIR, run, values, volume
from live import LiveCase, Process, until
from traffic import syn_flood

METHODS = ("packet", "xdp", "pcap")
DOT1Q, DOT1AD = 0x8100, 0x88A8
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 1, 0x1000
SENDER = "02:00:00:00:00:02"


def tagged(packet, *tags):
    frame = ethernet(packet)
    return frame[:12] + b"".join(struct.pack("!HH", *tag) for tag in tags) + frame[12:]


def web(n):
    return ip(f"10.0.0.{n}", "10.1.0.1", TCP, tcp(40000, 80))


def dns(n):
    return query(f"10.0.0.{n}", "10.1.0.1")


# A frame is known by the last byte of its source address.
RECEIVED = {
    1: tagged(web(1)),
    2: tagged(dns(2)),
    3: tagged(web(3), (DOT1Q, 100)),
    4: tagged(dns(4), (DOT1Q, 5 << 13 | 100)),
    5: tagged(web(5), (DOT1Q, 200)),
    6: tagged(web(6), (DOT1AD, 100), (DOT1Q, 200)),
    7: tagged(dns(7), (DOT1Q, 0)),
    8: tagged(dns(8), (0x9100, 100)),
}
SENT = {21: tagged(web(21)), 22: tagged(dns(22))}


def put(interface, frames):
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as out:
        out.bind((interface, 0))
        for frame in frames:
            out.send(frame)


def output(process):
    return Path(process.output.name).read_bytes()


def counted(report):
    return {int(address.split(".")[3]) for address in values(report["top"]["src"]["bytes"])}


def written(content):
    return {frame[frame.index(bytes([10, 0, 0])) + 3] for _, frame in frames_of(content)}


class Interfaces(LiveCase):
    def setUp(self):
        super().setUp()
        self.isolate(("tap0", "wire0"), ("tap1", "wire1"))
        self.runs = 0

    def watch(self, interface, method, *args):
        self.runs += 1
        self.store = self.folder / f"{self.id()}.{self.runs}"
        weir = self.monitor("-i", interface, "--capture", method, "--workers", 1, "--sensitivity", "off", *args)
        weir.store = self.store
        return weir

    def traffic(self, links):
        for link in links:
            put(f"wire{link}", RECEIVED.values())
            put(f"tap{link}", SENT.values())

    def tcpdump(self, interface, expression):
        dump = Process(self, ["tcpdump", "-i", interface, "--immediate-mode", "-s", 256, "-U", "-w", "-", expression])
        dump.says("listening on")
        return dump

    def assert_tcpdump_took(self, dump, expected):
        until(lambda: written(output(dump)) >= expected, lambda: f"tcpdump to take {expected}: {written(output(dump))}")
        dump.stop()
        self.assertEqual(written(output(dump)), expected)
        self.assertRegex(dump.err, f"\n{2 * len(expected)} packets received by filter")

    def assert_selects(self, expression, expected, methods=METHODS):
        """AF_XDP takes the frames away from everyone else, so it has a link of its own."""
        with self.subTest(expression):
            dump = self.tcpdump("tap0", expression.format(index=socket.if_nametoindex("tap0")))
            self.traffic("0")  # for tcpdump alone, which loses the first frame of a filter with a direction
            monitors = {}
            for method in methods:
                tap = "tap1" if method == "xdp" else "tap0"
                monitors[method] = self.watch(tap, method, "--filter",
                                              expression.format(index=socket.if_nametoindex(tap)))
            self.traffic("01")
            self.assert_tcpdump_took(dump, expected)
            self.assertEqual(
                self.results(monitors),
                {method: expected - set(SENT) if method == "xdp" else expected for method in methods},
            )

    def results(self, monitors):
        for weir in monitors.values():
            weir.process.terminate()
        for weir in monitors.values():
            self.assertEqual(weir.process.wait(60), 0, weir.err)
        return {method: counted(self.stored("--top", 20, store=weir.store)) for method, weir in monitors.items()}

    def test_vlans(self):
        self.assert_selects("vlan 100", {3, 4, 6, 8})
        self.assert_selects("not vlan", {1, 2, 21, 22})
        self.assert_selects("vlan and tcp port 80", {3, 5})
        self.assert_selects("vlan (0x64) && vlan 200 and tcp", {6})
        self.assert_selects("udp and vlan 0", {7})

    def test_a_filter_that_names_no_vlan_is_not_misled_by_a_tag(self):
        self.assert_selects(f"ether src {SENDER} and tcp port 80", {1, 3, 5, 21})

    def test_directions_and_interfaces(self):
        self.assert_selects("inbound", set(RECEIVED))
        self.assert_selects("(outbound and tcp) or (inbound and vlan 200)", {5, 21}, ("packet", "pcap"))
        self.assert_selects("not inbound", set(SENT), ("packet", "pcap"))
        self.assert_selects("ifindex {index} and not ifindex 1 and !outbound and vlan 200", {5})

    def test_directions_and_interfaces_on_any(self):
        expression = f"ifindex {socket.if_nametoindex('tap0')} and outbound or ifindex 1"
        dump = self.tcpdump("any", "")
        monitors = {method: self.watch("any", method, "--filter", expression) for method in ("packet", "pcap")}
        put("wire0", [RECEIVED[1]])
        put("tap1", [RECEIVED[2]])
        put("tap0", SENT.values())
        self.assertEqual(self.results(monitors), {"packet": set(SENT), "pcap": set(SENT)})
        until(lambda: len(list(frames_of(output(dump)))) == 8)
        self.assertEqual(counted(self.report_on(output(dump), "--filter", expression)), set(SENT))

    def test_inner_tags_are_not_taken_for_ip_on_any(self):
        weir = self.watch("any", "packet")
        put("wire0", [*RECEIVED.values(), tagged(web(9), (DOT1AD, 1), (DOT1Q, 0x4500)), ethernet(bytes(28), 0x0806)])
        weir.stop()
        report = self.stored("--top", 20)
        self.assertEqual(counted(report), {*RECEIVED, 9})
        self.assertEqual((report["totals"]["packets"], report["input"]["skipped"]), (2 * 9, {"not_ip": 2}))

    def test_a_tunnel_has_directions(self):
        with open("/dev/net/tun", "r+b", buffering=0) as tunnel:
            fcntl.ioctl(tunnel, TUNSETIFF, struct.pack("16sH22x", b"tun0", IFF_TUN | IFF_NO_PI))
            self.ip("link set tun0 up")
            monitors = {(interface, method): self.watch(interface, method, "--filter", "inbound")
                        for interface in ("tun0", "any") for method in ("packet", "pcap")}
            tunnel.write(web(1))
            put("tun0", [web(21)])
            self.assertEqual(self.results(monitors), dict.fromkeys(monitors, {1}))

    def test_the_type_of_a_tag_is_found_among_the_bytes(self):
        expression = "ether[12:2] = 0x8100 and (ether[14:2] & 0xfff = 100 or ether[14:2] & 0xfff = 200)"
        monitors = {method: self.watch("tap1" if method == "xdp" else "tap0", method, "--filter", expression)
                    for method in METHODS}
        self.traffic("01")
        self.assertEqual(self.results(monitors), dict.fromkeys(METHODS, {3, 4, 5}))

    def test_what_cannot_be_known_is_refused_at_the_start(self):
        for interface, method, expression, cause in (
            ("tap0", "xdp", "outbound and tcp", "sees no outbound packets"),
            ("tap0", "xdp", "not inbound", "sees no outbound packets"),
            ("any", "packet", "vlan 100", "no VLAN support"),
            ("any", "pcap", "vlan 100", "no VLAN support"),
        ):
            with self.subTest(method, expression=expression):
                weir = Process(self, [WEIR, "monitor", "-i", interface, "--capture", method, "--filter", expression,
                                      "--store", self.store, "--http", "127.0.0.1:0"])
                weir.says("\n")
                self.assertRegex(weir.err, cause)
                self.assertEqual(weir.process.wait(60), 2)

    def test_xdp_warns_of_a_card_that_takes_tags_out(self):
        self.assertIn("ethtool -K tap0 rxvlan off", self.watch("tap0", "xdp", "--filter", "vlan").err)
        self.assertNotIn("rxvlan", self.watch("tap1", "xdp", "--filter", "tcp").err)

    def test_tags_count_alike_live_and_in_a_file(self):
        """A packet whose IP length is 0 is measured by its frame."""
        offloaded = ip("10.0.0.9", "10.1.0.1", TCP, tcp(40000, 80, data=bytes(1000)), length=0)
        frames = [*RECEIVED.values(), tagged(offloaded, (DOT1Q, 100))]
        options = ("--filter", f"len >= {len(RECEIVED[3])}")
        monitors = {method: self.watch("tap1" if method == "xdp" else "tap0", method, *options) for method in METHODS}
        for link in "01":
            put(f"wire{link}", frames)
        self.assertEqual(self.results(monitors), dict.fromkeys(METHODS, {2, 3, 4, 5, 6, 7, 8, 9}))
        expected = (8, 3 * 40 + 4 * 48 + 1040)
        self.assertEqual([volume(self.stored(store=weir.store)) for weir in monitors.values()], [expected] * 3)
        self.assertEqual(volume(self.report_on(pcap(frames), *options)), expected)

    def test_evidence_keeps_the_tags(self):
        weir = self.monitor("-i", "tap0")
        tags = ((DOT1AD, 3 << 13 | 100), (DOT1Q, 200))
        frames = [tagged(packet, *tags) for _, packet in syn_flood(0, 1, "10.0.0.9", 500)]

        def flood():
            put("wire0", frames)
            return weir.get("status")["incidents"]

        until(flood, "an incident")
        weir.stop()
        kept = {frame for path in (self.store / "evidence").iterdir() for _, frame in frames_of(path.read_bytes())}
        self.assertTrue(kept)
        self.assertEqual(kept - set(frames), set())


class Files(LiveCase):
    def test_a_file_is_filtered_as_by_tcpdump(self):
        content = pcap(RECEIVED.values())
        for expression in ("vlan 100", "not vlan", "vlan and tcp port 80", "vlan 100 and vlan 200", "udp and vlan",
                           f"ether src {SENDER} and tcp"):
            dump = subprocess.run(["tcpdump", "-r", "-", "-w", "-", expression], input=content, capture_output=True,
                                  env=SBIN)
            self.assertEqual(counted(self.report_on(content, "--filter", expression)), written(dump.stdout), expression)

    def test_cooked_headers_give_the_direction(self):
        frames = [struct.pack("!HHH8x", 4 * (n in SENT), 1, 6) + frame[12:] for n, frame in (RECEIVED | SENT).items()]
        for expression, expected in (("outbound", set(SENT)), ("inbound and port 80", {1, 3, 5, 6})):
            self.assertEqual(counted(self.report_on(pcap(frames, 113), "--filter", expression)), expected)
        self.assert_one_line(run("analyze", "--filter", "ifindex 2", "-", stdin=pcap(frames, 113)), 1,
                             "do not give a packet's interface")

    def test_a_file_without_directions_is_refused(self):
        for content in (pcap(RECEIVED.values()), pcap([dns(1)], 101)):
            for expression in ("inbound", "tcp or not outbound"):
                self.assert_one_line(run("analyze", "--filter", expression, "-", stdin=content), 1,
                                     "do not give a packet's direction", "tcpdump -i any")

    def test_flows_are_refused(self):
        for expression in ("inbound", "ifindex 2 and tcp"):
            done = run("monitor", "--collect", "127.0.0.1:0", "--filter", expression, "--store", self.store)
            self.assert_one_line(done, 2, "do not apply to flow records")

    def test_mistakes_are_refused(self):
        for expression in ("ifindex", "ifindex 08", "ifindex (2", "ifindex 2x", "inbound 2", "vlan 4096",
                           "host inbound", " or ".join(f"ifindex {n}" for n in range(64))):
            self.assert_one_line(run("analyze", "--filter", expression, "-", stdin=pcap([])), 2, "--filter")
