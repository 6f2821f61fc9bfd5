"""Input up to each stated limit is read. Beyond it, weir refuses, within a cap on memory and processor time."""
import bz2
import gzip
import json
import resource
import struct
import subprocess

from craft import GRE, UDP, block, ethernet, ip, pcap, pcapng, query, udp
from harness import SANITIZED, Case, run, volume
from wire import data, described, exports, flow, message, template

MIB = 1 << 20
HEADER = b"start,src,dst,packets,bytes,note\n"
ROW = b"1700000000,10.0.0.1,10.0.0.2,1,60,"


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
    if not SANITIZED:  # their shadow memory counts
        resource.setrlimit(resource.RLIMIT_DATA, (200 * MIB, 200 * MIB))


def nested(depth):
    packet = query()
    for _ in range(depth):
        packet = ip("192.0.2.1", "192.0.2.2", GRE, struct.pack("!HH", 0, 0x0800) + packet)
    return pcap([ethernet(packet)])


def nfcapd(compression, size, body):
    """Layout 2, with one block."""
    return struct.pack("<HHIQBBHIQII", 0xA50C, 2, 0, 0, compression, 0, 0, 0, 0, 0, 1) + struct.pack(
        "<IIHH", 1, size, 3, 0) + body


class Limits(Case):
    def capped(self, content, *args):
        return run("analyze", "--json", "--memory", "32M", "--threads", 1, *args, self.file(content), preexec_fn=cap)

    def read(self, content, *args):
        done = self.capped(content, *args)
        self.assertEqual(done.returncode, 0, done.err)
        return json.loads(done.out)

    def assert_refused(self, content, *words):
        self.assert_one_line(self.capped(content), 1, *words)

    def test_a_packet(self):
        self.assertEqual(volume(self.read(pcap([ethernet(query()).ljust(262144, b"\0")], snap=262144)))[0], 1)
        self.assert_refused(pcap([]) + struct.pack("<4I", 1, 0, 2**32 - 1, 60) + bytes(99), "4294967295 bytes")

    def test_a_pcapng_block(self):
        packet = pcapng([ethernet(query())])
        self.assertEqual(volume(self.read(packet + block(0xBAD, bytes(20 * MIB)) + packet))[0], 2)
        self.assert_refused(packet + block(6, bytes(20 * MIB)), "block")
        self.assert_refused(packet + block(1, struct.pack("<HHI", 1, 0, 0)) * 4096, "4,096 interfaces")

    def test_an_nfcapd_block(self):
        self.assert_refused(nfcapd(0, 2**31, bytes(99)), "impossible", "length")
        bomb = bz2.compress(bytes(50 * MIB))
        self.assert_refused(nfcapd(2, len(bomb), bomb), "decompressed")

    def test_a_line(self):
        self.assertEqual(volume(self.read(HEADER + (ROW + b"x" * (MIB - 99) + b"\n") * 2))[0], 2)
        endless = gzip.compress(b"x" * MIB) * 4096
        self.assert_refused(gzip.compress(HEADER + ROW + b"\n" + ROW) + endless, "line 3", "1 MiB")
        done = self.capped(pcap([]), "--networks", self.file(gzip.compress(b"10.0.0.0/8 ") + endless, "networks"))
        self.assertNotEqual(done.returncode, 0)
        self.assertIn("1 MiB", done.err)

    def test_a_json_object(self):
        row = b'{"ts":1700000000,"id.orig_h":"10.0.0.1","id.resp_h":"10.0.0.2","orig_pkts":1,"orig_ip_bytes":60'
        deep = row + b',"x":' + b"[" * 100000 + b"]" * 100000 + b"}\n"
        endless = gzip.compress(row + b"}\n" + row + b',\n') + gzip.compress(b'"x":1,\n' * 150000) * 100
        for content in (row + b"}\n" + deep, endless):
            done = self.capped(content)
            self.assertEqual(volume(json.loads(done.out))[0], 1)
            self.assertIn("line 2", done.err)

    def test_a_decompression_window(self):
        def packed(*command):
            return subprocess.run(command, input=pcap([ethernet(query())]), capture_output=True, check=True).stdout

        for largest, beyond in ((("zstd", "--long=27"), ("zstd", "--long=31")),
                                (("xz", "--lzma2=dict=128MiB,mf=hc3"), ("xz", "--lzma2=dict=192MiB,mf=hc3"))):
            self.assertEqual(volume(self.read(packed(*largest)))[0], 1)
            self.assert_refused(packed(*beyond), "128 MiB")

    def test_nesting(self):
        for depth, source in ((8, "10.0.0.1"), (2000, "192.0.2.1")):
            self.assertEqual(self.read(nested(depth), "--decap")["top"]["src"]["bytes"][0]["key"], source)
        tags = pcap([ethernet(b"\0\1\x81\0" * count + b"\0\1\x08\0" + query(), 0x8100) for count in (20, 15000)])
        report = self.read(tags)
        self.assertEqual((volume(report)[0], sum(report["input"]["skipped"].values())), (1, 1))
        options = b"\x3c" + bytes(7)
        chain = ip("2001:db8::1", "2001:db8::2", 60, options * 8000 + bytes([UDP]) + bytes(7) + udp(1, 53))
        self.assertNotIn("udp/53", [row["key"] for row in self.read(pcap([ethernet(chain)]))["top"]["port"]["bytes"]])

    def test_exporters_and_templates(self):
        wide = flow() + [(400, 1, 0)] * 15000
        greedy = exports(*(message(template(256 + n % 500, wide), domain=n // 500) for n in range(1500)),
                         message(described(flow()), domain=9))
        self.assertGreater(sum(row["refused"] for row in self.read(greedy, "--exports")["exporters"]), 0)
        many = exports(*(message(described(flow()), data(300, *[flow()] * 40), domain=n) for n in range(50000)))
        report = self.read(many, "--exports")
        self.assertEqual(len(report["exporters"]), 4096)
        self.assertEqual(report["input"]["skipped"]["refused"], 50000 - 4096)
