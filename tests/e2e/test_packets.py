"""Packets and clocks that other monitors got wrong."""
import struct

from craft import GRE, T0, TCP, UDP, ethernet, ip, pcap, query, tcp, udp
from harness import Case, values, volume


def ports(report):
    return values(report["top"]["port"]["packets"])


class Lengths(Case):
    def test_the_original_length_counts(self):
        report = self.report_on(pcap([ethernet(ip("10.0.0.1", "10.0.0.2", TCP, tcp(4000, 80, data=bytes(1000))))],
                                     snap=60))
        self.assertEqual((volume(report), ports(report)), ((1, 1040), {"tcp/80": 1}))

    def test_a_cut_header_counts_with_the_fields_that_are_there(self):
        frame = ethernet(ip("10.0.0.1", "10.0.0.2", TCP, tcp(4000, 80)))
        for snap, pair, port in ((38, "10.0.0.1>10.0.0.2", "tcp/80"), (34, "10.0.0.1>10.0.0.2", "tcp"),
                                 (32, "10.0.0.1>0.0.0.0", "tcp")):
            report = self.report_on(pcap([frame], snap=snap))
            self.assertEqual((values(report["top"]["pair"]["bytes"]), ports(report)), ({pair: 40}, {port: 1}))

    def test_offloaded_packets_take_the_wire_length(self):
        for src, dst in (("10.0.0.1", "10.0.0.2"), ("2001:db8::1", "2001:db8::2")):
            frame = ethernet(ip(src, dst, TCP, tcp(4000, 80), length=0))
            self.assertEqual(volume(self.report_on(pcap([(T0, frame, 100014)]))), (1, 100000))

    def test_ethernet_padding_does_not_count(self):
        self.assertEqual(volume(self.report_on(pcap([ethernet(query()) + bytes(12)]))), (1, 48))

    def test_what_is_not_counted_has_a_reason(self):
        report = self.report_on(pcap([ethernet(bytes(28), 0x0806), ethernet(b"\x41" + query()[1:]), bytes(9),
                                      ethernet(query())]))
        self.assertEqual(report["input"]["skipped"], {"not_ip": 1, "malformed": 1, "cut_short": 1})
        self.assertEqual(report["input"]["records"], 4)


class Layers(Case):
    def assert_finds_the_query(self, frame, *options):
        report = self.report_on(pcap([frame]), *options)
        self.assertEqual((values(report["top"]["pair"]["bytes"]), ports(report)),
                         ({"10.0.0.1>10.0.0.2": 48}, {"udp/53": 1}))

    def test_vlan_tags_stack(self):
        self.assert_finds_the_query(ethernet(struct.pack("!6H", 1, 0x88a8, 2, 0x8100, 3, 0x0800) + query(), 0x9100))

    def test_mpls_labels_stack_and_may_carry_ethernet(self):
        labels = struct.pack("!II", 16 << 12, 17 << 12 | 0x100)
        for payload in (query(), bytes(4) + ethernet(query()), ethernet(query())):
            self.assert_finds_the_query(ethernet(labels + payload, 0x8847))

    def test_all_three_erspan_types_are_opened(self):
        for header in (struct.pack("!HH", 0, 0x88be), struct.pack("!HHI", 0x1000, 0x88be, 1) + bytes(8),
                       struct.pack("!HHI", 0x1000, 0x22eb, 1) + bytes(12)):
            self.assert_finds_the_query(ethernet(ip("192.0.2.1", "192.0.2.2", GRE, header + ethernet(query()))))

    def test_other_tunnels_open_only_on_request(self):
        frame = ethernet(ip("192.0.2.1", "192.0.2.2", UDP, udp(5000, 4789, b"\x08" + bytes(7) + ethernet(query()))))
        self.assertEqual(ports(self.report_on(pcap([frame]))), {"udp/4789": 1})
        self.assert_finds_the_query(frame, "--decap")

    def test_a_later_fragment_has_no_ports(self):
        frames = [ethernet(ip("10.0.0.1", "10.0.0.2", UDP, udp(1, 53), fragment=185)),
                  ethernet(ip("::1", "::2", 44, struct.pack("!BBHI", UDP, 0, 185 << 3, 7) + udp(1, 53)))]
        self.assertEqual(ports(self.report_on(pcap(frames))), {"fragment": 2})

    def test_ipv6_extension_headers_are_walked_with_a_bound(self):
        def chain(n):
            return ethernet(ip("::1", "::2", 60, (bytes([60]) + bytes(7)) * (n - 1) + bytes([UDP]) + bytes(7)
                               + udp(4000, 53)))
        self.assertEqual(ports(self.report_on(pcap([chain(3), chain(500)]))), {"udp/53": 1, "proto-60": 1})

    def test_a_filter_sees_through_vlans_unless_it_names_them(self):
        frames = [ethernet(struct.pack("!HH", 7, 0x0800) + query(), 0x8100), ethernet(query()),
                  ethernet(query(dport=123)), ethernet(query("::1", "::2"))]
        for expression, packets in (("udp port 53", 3), ("vlan 7", 1), ("ip6", 1), ("tcp and udp", 0)):
            report = self.report_on(pcap(frames), "--filter", expression)
            self.assertEqual((report["totals"]["packets"], report["input"]["skipped"]["filtered"]),
                             (packets, 4 - packets))


class Clocks(Case):
    def windows_at(self, times, *options):
        found = self.windows(*options, "-", stdin=pcap((time, ethernet(query())) for time in times))
        return [(w["start"], w["totals"]["packets"]) for w in found]

    def test_windows_are_aligned_to_the_clock(self):
        self.assertEqual(self.windows_at([T0 + 3, T0 + 9.9, T0 + 10, T0 + 45]),
                         [("2023-11-14T22:13:20Z", 2), ("2023-11-14T22:13:30Z", 1), ("2023-11-14T22:14:00Z", 1)])
        self.assertEqual(self.windows_at([T0, T0 + 39, T0 + 40], "--window", "1min"),
                         [("2023-11-14T22:13:00Z", 2), ("2023-11-14T22:14:00Z", 1)])

    def test_a_step_back_loses_nothing(self):
        self.assertEqual([n for _, n in self.windows_at([T0 + 9, T0 + 10, T0 + 8, T0 + 11])], [1, 3])

    def test_a_jump_from_1970_is_followed(self):
        self.assertEqual(self.windows_at([0, 1, T0, T0 + 1]),
                         [("1970-01-01T00:00:00Z", 2), ("2023-11-14T22:13:20Z", 2)])

    def test_one_absurd_stamp_moves_nothing(self):
        for wrong in (5, 4_000_000_000):
            report = self.report_on(pcap((time, ethernet(query())) for time in (T0, wrong, T0 + 1)))
            self.assertEqual((report["start"], report["end"], report["totals"]["packets"], report["input"]["retimed"]),
                             ("2023-11-14T22:13:20Z", "2023-11-14T22:13:21Z", 3, 1))
