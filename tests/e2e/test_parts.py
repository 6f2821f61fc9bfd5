"""A pcap file is read in parts, on several threads. A pipe is not, and must give the same report."""
import json
import random
import struct

from craft import ACK, GRE, PSH, SYN, T0, TCP, UDP, ethernet, fragments, ip, pcap, query, tcp, udp
from harness import EVERYTHING, Case, run, volume


def tagged(frame):
    return frame[:12] + b"\x81\x00\x00\x07" + frame[12:]


def usual_frame(rng, flows):
    flow = random.Random(int(flows ** rng.random()))
    hosts = [f"2001:db8::{flow.randrange(9999):x}" if v6 else f"10.{flow.randrange(9)}.0.{flow.randrange(200)}"
             for v6 in [flow.random() < 0.2] * 2]
    ports, step = (flow.randrange(1024, 65536), flow.choice((53, 443))), rng.choice((1, -1))
    data = bytes(rng.choice((0, 0, 9)))
    if flow.random() < 0.4:
        return ethernet(ip(*hosts[::step], UDP, udp(*ports[::step], data)))
    return ethernet(ip(*hosts[::step], TCP, tcp(*ports[::step], rng.choice((SYN, ACK, ACK, ACK | PSH)), data)))


def any_frame(rng, flows):
    frame, luck = usual_frame(rng, flows), rng.random()
    if luck < 0.1:
        return tagged(frame)
    if luck < 0.12:
        return frame[:rng.randrange(len(frame))]
    if luck < 0.13:
        return ethernet(bytes(28), 0x0806)
    if luck < 0.14:
        return ethernet(ip("10.1.0.1", "10.2.0.2", 1, b"\x08\0" + bytes(6)))
    if luck < 0.15:
        return ethernet(rng.choice([*fragments("10.1.0.1", "10.2.0.3", UDP, udp(53, 4000, bytes(40)), size=24)]))
    return frame


def traffic(seed, packets, rate, flows=3000, start=T0):
    """Its packets are a little out of order, also across seconds."""
    rng = random.Random(seed)
    return [(start + n / rate + rng.random() / 500, any_frame(rng, flows)) for n in range(packets)]


class ThreadsOnParts(Case):
    def assert_same_as_pipe(self, content, *options):
        path, options = self.file(content), ("analyze", "--json", *EVERYTHING, *options)
        piped = run(*options, "-", stdin=content)
        for threads in (1, 3):
            done = run(*options, "--threads", threads, path)
            self.assertEqual((done.returncode, done.err),
                             (piped.returncode, piped.err.replace("standard input", str(path))))
            self.assertTrue(done.out == piped.out, f"{threads} threads")
        return json.loads(piped.out)

    def test_frames_of_every_kind(self):
        frames = traffic(1, 60000, 9000)
        report = self.assert_same_as_pipe(pcap(frames))
        self.assertEqual(volume(report)[0] + sum(report["input"]["skipped"].values()), len(frames))
        self.assertGreater(len(report["services"]), 10)

    def test_batches_that_fill_up(self):
        self.assert_same_as_pipe(pcap(traffic(2, 50000, 40000, flows=10 ** 12)), "--memory", "48M")

    def test_more_seconds_than_a_part_has_runs(self):
        self.assert_same_as_pipe(pcap(traffic(3, 3000, 2)), "--memory", "48M")


class Parts(Case):
    assert_same_as_pipe = ThreadsOnParts.assert_same_as_pipe

    def test_clocks_that_jump(self):
        frames = [*traffic(4, 3000, 900), (T0 + 9999, ethernet(query())), *traffic(5, 3000, 900, start=T0 + 4),
                  *traffic(6, 3000, 900, start=T0 - 500), *traffic(7, 3000, 900, start=T0 + 7777)]
        self.assertEqual(self.assert_same_as_pipe(pcap(frames))["input"]["retimed"], 1)

    def test_payloads_that_look_like_records(self):
        inner = pcap([ethernet(query("192.0.2.1"))] * 18)[24:]
        frames = [(T0 + n / 999, ethernet(ip("10.0.0.1", "10.0.0.2", UDP, udp(9, 9, inner)))) for n in range(9000)]
        self.assertEqual(volume(self.assert_same_as_pipe(pcap(frames)))[0], len(frames))

    def test_what_only_the_ordinary_reader_can_read(self):
        mirrored = ethernet(ip("10.0.0.5", "10.0.0.6", UDP, udp(1, 2, bytes(99))))
        erspan = struct.pack("!HHIB7x", 0x1000, 0x88be, 1, 0x10) + mirrored
        huge = ethernet(ip("10.0.0.7", "10.0.0.8", TCP, tcp(1, 2), length=0))
        before, after = pcap(traffic(8, 2000, 900)), pcap(traffic(9, 2000, 900, start=T0 + 3))
        for name, middle in {
            "a fragmented tunnel": pcap([(T0 + 3, ethernet(piece))
                                         for piece in fragments("10.0.0.3", "10.0.0.4", GRE, erspan, size=96)])[24:],
            "a packet over 64 KiB": pcap([(T0 + 3, huge, 100000)])[24:],
            "another file's header": pcap([]),
            "damage": struct.pack("<4I", T0, 0, 1 << 30, 60),
            "a fraction over a second": struct.pack("<4I", T0, 3500000, len(huge), len(huge)) + huge,
        }.items():
            with self.subTest(name):
                self.assert_same_as_pipe(before + middle + after[24:])
        with self.subTest("an end that is cut off"):
            self.assert_same_as_pipe(before[:-7])

    def test_files_that_overlap_in_time_are_interleaved(self):
        stretches = [[(start + n / 500, ethernet(query(src))) for n in range(5000)]
                     for start, src in ((T0, "10.0.0.1"), (T0 + 4.001, "10.0.0.3"))]
        paths = [self.file(pcap(frames), f"{n}.pcap") for n, frames in enumerate(stretches)]
        self.assertEqual([volume(window)[0] for window in self.windows("--window", "2s", *paths)],
                         [1000, 1000, 2000, 2000, 2000, 1000, 1000])
