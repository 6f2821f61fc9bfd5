"""Files as they come: compressed, many, cut off, damaged, or no captures at all."""
import gzip
import json
import random
import struct
import subprocess

from craft import T0, ethernet, pcap, pcapng, query
from harness import Case, run, volume

FRAMES = [ethernet(query(sport=1024 + i)) for i in range(5000)]
CAPTURE = pcap(FRAMES)
PACKERS = ("gzip", "zstd", "lz4", "bzip2", "xz")


def pack(packer, content):
    return subprocess.run([packer, "-c"], input=content, capture_output=True, check=True).stdout


class GoodFiles(Case):
    def test_content_decides_the_format(self):
        for content, name in ((CAPTURE, "a.pcapng"), (pcapng(FRAMES), "b.pcap"), (gzip.compress(CAPTURE), "c.txt")):
            self.assertEqual(volume(self.report(self.file(content, name))), (5000, 240000))

    def test_every_compression_with_several_members(self):
        for packer in PACKERS:
            with self.subTest(packer):
                content = pack(packer, CAPTURE[:1001]) + pack(packer, CAPTURE[1001:])
                self.assertEqual(volume(self.report_on(content)), (5000, 240000))

    def test_captures_joined_with_cat(self):
        for content in (CAPTURE, pcapng(FRAMES)):
            self.assertEqual(volume(self.report_on(content * 2)), (10000, 480000))

    def test_a_folder_is_read_in_time_order(self):
        for name, times in (("a", [100, 101]), ("deeper/b", [0, 25]), ("c", [12, 26]), (".hidden", [50])):
            self.file(pcap((T0 + time, FRAMES[0]) for time in times), f"tree/{name}")
        found = self.windows(self.folder / "tree")
        self.assertEqual([w["totals"]["packets"] for w in found], [1, 1, 2, 2])
        self.assertEqual([w["start"] for w in found], sorted(w["start"] for w in found))

    def test_a_stranger_in_a_folder_is_only_a_warning(self):
        self.file(CAPTURE, "mixed/a.pcap")
        self.file("notes on the capture", "mixed/README")
        self.assert_one_line(run("analyze", self.folder / "mixed"), 0, "warning", "README")

    def test_a_capture_without_packets(self):
        report = self.report_on(pcap([]))
        self.assertEqual((volume(report), report["start"], report["top"]["src"]["bytes"]), ((0, 0), None, []))


class BadFiles(Case):
    def analyze(self, content):
        return run("analyze", "--json", "--memory", "16M", self.file(content, "bad.pcap"))

    def test_not_a_capture(self):
        self.assert_one_line(self.analyze(b"\x7fELF" + bytes(100)), 1, "bad.pcap", "offset 0", "not a")
        self.assert_one_line(self.analyze(b""), 1, "bad.pcap", "empty")

    def test_a_missing_file_does_not_stop_the_others(self):
        done = run("analyze", "--json", self.folder / "gone\n.pcap", self.file(CAPTURE))
        self.assert_one_line(done, 1, "gone?.pcap", "No such file")
        self.assertEqual(volume(json.loads(done.out)), (5000, 240000))

    def test_an_empty_folder(self):
        (self.folder / "nothing").mkdir()
        self.assert_one_line(run("analyze", self.folder / "nothing"), 1, "nothing")

    def test_a_cut_file_is_reported_up_to_there(self):
        for content in (CAPTURE, pcapng(FRAMES)):
            done = self.analyze(content[:-10])
            self.assert_one_line(done, 0, "warning", "bad.pcap", "offset")
            self.assertEqual(json.loads(done.out)["totals"]["packets"], 4999)

    def test_a_cut_archive_is_reported_up_to_there(self):
        for packer in PACKERS:
            with self.subTest(packer):
                done = self.analyze(pack(packer, CAPTURE) + pack(packer, CAPTURE)[:-30])
                self.assert_one_line(done, 0, "warning", "bad.pcap")
                self.assertGreaterEqual(json.loads(done.out)["totals"]["packets"], 5000)

    def test_a_wrong_checksum_fails(self):
        content = bytearray(gzip.compress(CAPTURE))
        content[-6] ^= 1
        self.assert_one_line(self.analyze(bytes(content)), 1, "bad.pcap", "gzip")

    def test_damage_is_placed_and_what_came_before_is_reported(self):
        for good, bad in ((CAPTURE, struct.pack("<4I", T0, 0, 2**31, 2**31)),
                          (pcapng(FRAMES), struct.pack("<II", 6, 7))):
            done = self.analyze(good + bad + bytes(100))
            self.assert_one_line(done, 1, "bad.pcap", f"offset {len(good)}", "damaged")
            self.assertEqual(json.loads(done.out)["totals"]["packets"], 5000)

    def test_an_unsupported_link_type(self):
        done = self.analyze(pcap(FRAMES[:3], link=187))
        self.assert_one_line(done, 1, "bad.pcap", "link type 187", "Bluetooth")
        self.assertEqual(json.loads(done.out)["input"]["skipped"], {"unsupported_link": 3})

    def test_random_damage_ends_in_a_message_at_worst(self):
        rng = random.Random(1)
        for i in range(300):
            content = bytearray((pcap, pcapng)[i % 2](FRAMES[:6]))
            for _ in range(8):
                content[rng.randrange(4, len(content))] = rng.choice((0, 1, 4, 0x2f, 0x80, 0xff, rng.randrange(256)))
            self.file(bytes(content), f"damaged/{i}")
        done = run("analyze", "--json", "--decap", self.folder / "damaged")
        self.assertEqual(done.returncode, 1, done.err)
        self.assertGreater(json.loads(done.out)["totals"]["packets"], 300)
