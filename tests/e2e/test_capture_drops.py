"""Large frames are counted by every capture method, and what is dropped is counted once and explained."""
import ctypes
import fcntl
import signal
import socket
import struct
import subprocess
import unittest

from craft import TCP, UDP, ethernet, ip, query, tcp, udp
from harness import SANITIZED, WEIR, run, volume
from live import ENVIRONMENT, LiveCase, Process, netflow, play, send, until

METHODS = ("packet", "xdp", "pcap")
SIOCETHTOOL, ETHTOOL_SCHANNELS = 0x8946, 0x3D
SOL_PACKET, PACKET_VNET_HDR = 263, 15

# Two things that veth on a current kernel cannot show: a kernel without multi-buffer AF_XDP, which refuses the flag,
# and a network card's counters, which are read from the file $CARD.
PRELOAD = r"""
#include <linux/if_xdp.h>
#include <linux/rtnetlink.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

int bind(int fd, const struct sockaddr *to, socklen_t size) {
    if (to->sa_family == AF_XDP && ((struct sockaddr_xdp *)to)->sxdp_flags >= 16)
        return errno = EINVAL, -1;
    return syscall(SYS_bind, fd, to, size);
}

ssize_t recv(int fd, void *data, size_t size, int flags) {
    ssize_t n = recvfrom(fd, data, size, flags, NULL, NULL);
    FILE *in = n > 100 && ((struct nlmsghdr *)data)->nlmsg_type == RTM_NEWSTATS ? fopen(getenv("CARD"), "r") : NULL;
    struct rtnl_link_stats64 *s = RTA_DATA((char *)NLMSG_DATA(data) + sizeof(struct if_stats_msg));
    if (in && fscanf(in, "%llu %llu %llu", &s->rx_missed_errors, &s->rx_fifo_errors, &s->rx_length_errors))
        fclose(in);
    return n;
}
"""
needs_preload = unittest.skipIf(SANITIZED, "the sanitizers must be the first library to load")


def sized(size, port=40000):
    return ip("10.0.0.1", "10.0.0.2", UDP, udp(port, 53, bytes(size - 28)))


def at_once(packets):
    return [(0, packet) for packet in packets]


def set_queues(interface, count):
    channels = ctypes.create_string_buffer(struct.pack("9I", ETHTOOL_SCHANNELS, 0, 0, 0, 0, count, count, 0, 0))
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, SIOCETHTOOL, struct.pack("16sP16x", interface.encode(), ctypes.addressof(channels)))


class DropCase(LiveCase):
    def watch(self, method, **options):
        self.store = self.folder / f"{self.id()}.{method}"
        return self.monitor("-i", "tap0", "--capture", method, "--workers", 1, "--sensitivity", "off", **options)

    def set_mtu(self, mtu):
        for end in ("tap0", "wire0"):
            self.ip(f"link set {end} mtu {mtu}")

    def preloaded(self):
        library = self.folder / "preload.so"
        subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=PRELOAD.encode(), check=True)
        return dict(ENVIRONMENT, LD_PRELOAD=str(library), CARD=str(self.folder / self.id()) + ".card")

    def while_stopped(self, weir, action):
        weir.process.send_signal(signal.SIGSTOP)
        action()
        weir.process.send_signal(signal.SIGCONT)

    def assert_all_accounted_for(self, weir, count, cause):
        self.assertRegex(weir.says("the kernel dropped.*\n")[0], cause)
        status = weir.status(lambda s: s["packets"] + s["inputs"][0]["dropped"] >= count)
        weir.stop()
        report = self.stored()
        self.assertEqual(report["input"]["dropped"], status["inputs"][0]["dropped"])
        self.assertEqual(report["totals"]["packets"] + report["input"]["dropped"], count)
        return report


class LargeFrames(DropCase):
    def setUp(self):
        super().setUp()
        self.isolate(("tap0", "wire0"))

    def test_jumbo_frames_are_counted(self):
        """They wait in the ring, so that frames in several buffers lie across the ends of its reads."""
        self.set_mtu(9000)
        packets = [sized(size, port) for port in range(60) for size in (60, 1778, 1779, 3570, 3571, 9000, 5000)]
        for method in METHODS:
            with self.subTest(method):
                weir = self.watch(method)
                for turn in range(1, 5):
                    self.while_stopped(weir, lambda: play("wire0", [(n / 1e5, p) for n, p in enumerate(packets)]))
                    until(lambda: weir.get("status")["packets"] == turn * len(packets))
                weir.stop()
                self.assertEqual(volume(self.stored()), (4 * len(packets), 4 * sum(map(len, packets))))

    def test_xdp_follows_an_mtu_that_is_raised(self):
        weir = self.watch("xdp")
        self.set_mtu(3000)
        play("wire0", at_once([sized(3000)] * 10))
        weir.stop()
        self.assertEqual(volume(self.stored()), (10, 30000))

    def test_merged_segments_count_with_all_their_bytes(self):
        """As GRO and TSO make them. One over 64 KiB has an IP length of 0."""
        self.ip("link set wire0 gso_max_size 200000")
        frames = [  # each after a struct virtio_net_hdr
            struct.pack("BBHHHH", 1, 1, 54, 1400, 34, 16)
            + ethernet(ip("10.0.0.1", "10.0.0.2", TCP, tcp(1, 2, data=bytes(60000)))),
            struct.pack("BBHHHH", 1, 4, 74, 1400, 54, 16)
            + ethernet(ip("2001:db8::1", "2001:db8::2", TCP, tcp(1, 2, data=bytes(66000)), length=0)),
        ]
        for method in ("packet", "pcap"):
            with self.subTest(method), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as out:
                weir = self.watch(method)
                out.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
                out.bind(("wire0", 0))
                self.while_stopped(weir, lambda: [out.send(frame) for frame in frames * 200])
                weir.stop()
                self.assertEqual(volume(self.stored()), (400, 200 * (60040 + 66060)))

    @needs_preload
    def test_an_old_kernel_is_named_as_the_cause(self):
        self.set_mtu(9000)
        done = run("monitor", "-i", "tap0", "--capture", "xdp", "--store", self.store, env=self.preloaded())
        self.assert_one_line(done, 1, "MTU of 9000", "before Linux 6.6", "--capture packet", "tap0 mtu 1500")
        self.set_mtu(3000)
        weir = self.watch("xdp", env=self.preloaded())
        play("wire0", at_once([sized(1778), sized(1779)] * 10))
        report = self.assert_all_accounted_for(weir, 20, "tap0 has frames over 1,792 bytes.*--capture packet")
        self.assertEqual(report["input"]["dropped"], 10)


class Drops(DropCase):
    def setUp(self):
        super().setUp()
        self.isolate(("tap0", "wire0"), queues=2)

    def test_a_full_ring_names_a_remedy_of_the_method(self):
        for method, remedy in zip(METHODS, ("--workers", "ethtool -L", "use --capture packet")):
            with self.subTest(method):
                weir = self.watch(method)
                self.while_stopped(weir, lambda: play("wire0", at_once([sized(250)] * 30000)))
                self.assert_all_accounted_for(weir, 30000, f"could not keep up with tap0; .*{remedy}")
                self.assertEqual("--workers" in weir.err, method == "packet")

    def test_a_jumbo_frame_without_buffers_is_one_drop(self):
        self.set_mtu(9000)
        weir = self.watch("xdp")
        self.while_stopped(weir, lambda: play("wire0", at_once([sized(9000)] * 2000)))
        self.assert_all_accounted_for(weir, 2000, "could not keep up")

    def test_a_drop_counts_once_on_loopback_and_with_a_ring_for_each_direction(self):
        """There is no dashboard, whose requests would pass the loopback interface."""
        for method, interface, wire, more in (("packet", "lo", "lo", ()), ("pcap", "lo", "lo", ()),
                                              ("pcap", "tap0", "wire0", ("--filter", "inbound or outbound"))):
            with self.subTest(method, interface=interface):
                self.store = self.folder / f"{method}.{interface}"
                weir = Process(self, [WEIR, "monitor", "-i", interface, "--capture", method, "--workers", 1, *more,
                                      "--http", "off", "--store", self.store, "--memory", "64M", "--window", "1s"],
                               ENVIRONMENT)
                weir.says(f"{interface} \\(")
                self.while_stopped(weir, lambda: play(wire, at_once([sized(250)] * 30000)))
                weir.says("the kernel dropped")
                weir.stop()
                report = self.stored()
                self.assertEqual(report["totals"]["packets"] + report["input"]["dropped"], 30000)

    def test_frames_on_a_queue_without_a_ring_are_counted(self):
        for end in ("wire0", "tap0"):
            set_queues(end, 1)
        weir = self.watch("xdp")
        for end in ("tap0", "wire0"):
            set_queues(end, 2)
        play("wire0", at_once(query(sport=port) for port in range(1000, 1200)))
        self.assert_all_accounted_for(weir, 200, "receive queues.*start weir again")

    @needs_preload
    def test_the_drops_of_the_card_are_counted(self):
        def card(*counters):
            self.file(" ".join(map(str, counters)), "next").rename(environment["CARD"])

        environment = self.preloaded()
        card(1000, 1000, 7)
        weir = self.watch("packet", env=environment)
        play("wire0", at_once([query()] * 10))
        card(1030, 1030, 7)
        weir.says("dropped 30 packets")
        self.assertNotIn("wrong length", weir.err)
        card(0, 0, 8)
        weir.says("wrong length, and has an MTU of 1500")
        card(0, 5, 8)
        self.assert_all_accounted_for(weir, 45, "the network card of tap0 had no room.*ethtool -G")


class Ports(DropCase):
    FLOW = netflow([("10.0.0.1", "10.0.0.2", 1, 2, UDP, 0, 1, 100)] * 4)

    def setUp(self):
        super().setUp()
        self.isolate()

    def test_a_full_buffer(self):
        weir = self.collector()
        self.while_stopped(weir, lambda: send(weir.collects[0], *[bytes(60000)] * 1000))
        self.assertRegex(weir.says("the kernel dropped.*\n")[0],
                         f"datagrams.*could not keep up with 127.0.0.1:{weir.collects[0]}; give it more --threads")

    def test_wrong_checksums(self):
        weir = self.collector()
        datagram = bytearray(udp(9, weir.collects[0], self.FLOW))
        datagram[6:8] = b"\0\1"
        with socket.socket(socket.AF_INET, socket.SOCK_RAW, UDP) as out:
            for _ in range(20):
                out.sendto(datagram, ("127.0.0.1", 0))
        self.assertIn("wrong UDP checksums", weir.says("the kernel dropped.*\n")[0])
        weir.status(lambda s: s["inputs"][0]["dropped"] == 20)
