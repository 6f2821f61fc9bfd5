"""Every real capture against tshark's answers."""
import csv
import json

from harness import DATA, EVERYTHING, Case, needs_data, values, volume

REFERENCE = DATA / "expected/tshark"


def captures():
    for folder in ("links", "attacks", "traffic"):
        yield from (path for path in sorted((DATA / folder).iterdir()) if ".pcap" in path.name)


def frames_of(name):
    with open(REFERENCE / f"{name}.tsv") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def innermost(frame, decap):
    """(source, length) of the IP packet that counts. The packet that an ICMP error quotes is no tunnel."""
    protocols = frame["frame.protocols"].split(":icmp")[0]
    layers = [p for p in protocols.split(":") if p in ("ip", "ipv6")][:None if decap or "erspan" in protocols else 1]
    at = layers.count(layers[-1]) - 1
    if layers[-1] == "ip":
        return frame["ip.src"].split(",")[at], int(frame["ip.len"].split(",")[at])
    return frame["ipv6.src"].split(",")[at], 40 + int(frame["ipv6.plen"].split(",")[at])


@needs_data
class RealCaptures(Case):
    def check_against_reference(self, report, expected):
        self.assertEqual(volume(report), (expected["ip_packets"], expected["ip_bytes"]))
        for side, hosts in (("src", "sources"), ("dst", "destinations")):
            self.assert_holds(report["totals"][hosts], expected[hosts])
            lists = [(report["top"][side][unit], f"top_{side}_{unit}") for unit in ("bytes", "packets")]
            for rows, name in lists:
                found = {row["key"]: row for row in rows}
                if expected[hosts] <= 4096:
                    self.assertTrue(all(row["low"] == row["high"] for row in rows))
                    self.assertEqual([row["value"] for row in rows[:len(expected[name])]],
                                     [value for _, value in expected[name]])
                    self.assertLessEqual({key for key, _ in expected[name]}, found.keys())
                for key, value in expected[name]:
                    if key in found:
                        self.assert_holds(found[key], value)
            name = "fan_out" if side == "src" else "fan_in"
            found = {row["key"]: row for row in report["spreaders"][name]}
            for key, value in expected[f"top_{name}"]:
                if expected[hosts] <= 4096:
                    self.assertEqual((found[key]["low"], found[key]["high"]), (value, value))
                elif value >= 100:
                    self.assert_holds(found[key], value)

    def test_totals_and_top_lists_equal_the_reference(self):
        paths = [p for p in captures() if not p.name.startswith(("erspan", "bigtcp-ipv6"))]
        self.assertGreater(len(paths), 60)
        for path in paths:
            with self.subTest(path.name):
                expected = json.loads((REFERENCE / f"{path.name}.json").read_text())
                self.check_against_reference(self.report(*EVERYTHING, path), expected)

    def test_a_jumbogram_has_its_real_length(self):
        # Its header says 0 (RFC 2675), from which the reference gets 40. The frame holds the whole packet.
        (frame,) = frames_of("bigtcp-ipv6-hbh.pcap")
        self.assertEqual(volume(self.report(DATA / "links/bigtcp-ipv6-hbh.pcap")), (1, int(frame["frame.len"]) - 14))

    def check_inner(self, name, frames, *options):
        expected = {}
        for source, length in (innermost(frame, "--decap" in options) for frame in frames):
            expected[source] = expected.get(source, 0) + length
        report = self.report(*EVERYTHING, *options, DATA / "links" / name)
        self.assertEqual(values(report["top"]["src"]["bytes"]), expected)

    def test_erspan_counts_the_mirrored_packets(self):
        # The reference counts the wrapper. Its per-frame fields show what is inside.
        for name in ("erspan-1.pcap", "erspan-2.pcap", "erspan-3.pcap"):
            with self.subTest(name):
                frames = [f for f in frames_of(name) if ":ip" in f["frame.protocols"].split("erspan")[-1]]
                self.check_inner(name, frames)

    def test_decap_counts_the_innermost_packets(self):
        for name in ("geneve", "gre", "gre-in-gre", "gtpu-ipv6", "ipip-4in4", "ipip-4in6",
                     "ipip-6in4", "mpls-over-udp", "vxlan"):
            with self.subTest(name):
                frames = [f for f in frames_of(f"{name}.pcap") if ":arp" not in f["frame.protocols"]]
                self.check_inner(f"{name}.pcap", frames, "--decap")

    def test_decap_counts_a_fragmented_tunnel_packet_once(self):
        report = self.report("--decap", DATA / "links/gtpu-ext-header.pcap")
        self.assertEqual((volume(report), report["input"]["skipped"]), ((1, 1500), {"tunnel_fragment": 1}))

    def test_decap_knows_the_vxlan_port_of_linux(self):
        # tshark does not open it. tcpdump -T vxlan shows these hosts inside.
        report = self.report("--decap", DATA / "links/vxlan-port-8472.pcap")
        self.assertEqual(values(report["top"]["src"]["packets"]), {"192.168.203.3": 4, "192.168.203.5": 4})

    def test_every_frame_is_counted_or_skipped_for_a_reason(self):
        for path in captures():
            with self.subTest(path.name):
                report = self.report("--memory", "16M", path)
                self.assertEqual(report["input"]["records"],
                                 report["totals"]["packets"] + sum(report["input"]["skipped"].values()))
                expected = json.loads((REFERENCE / f"{path.name}.json").read_text())
                # tshark also calls three custom blocks in these two files frames.
                custom = 3 * (path.stem in ("pcapng-le-all-blocks", "pcapng-le-multi-section-mixed-endian"))
                self.assertEqual(report["input"]["records"], expected["frames"] - custom)

    def test_the_terminal_report_fits_its_width(self):
        for name in ("attacks/ddos-amp-dns-fragmented.pcap", "traffic/lan-1kxun.pcap", "links/ipv6-srh.pcap"):
            for width in (80, 120):
                text = self.succeed("analyze", name, cwd=DATA, env={"COLUMNS": str(width)}).out
                # A rule stays on one line, so that it can be copied.
                lines = [line for line in text.splitlines() if " dst " not in line and not line.endswith(("drop", "}"))]
                self.assertLessEqual(max(map(len, lines)), width)
                self.assertNotIn("±", text.partition("Top sources")[2])
                self.assertNotIn("\033", text)
