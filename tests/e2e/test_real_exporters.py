"""One capture, analysed directly and after Debian's exporters have had it. They send to loopback."""
import socket
import subprocess
import time

from craft import UDP, ethernet, ip, pcap, udp
from harness import SBIN, Case, subjects, volume


class Exporters(Case):
    def setUp(self):
        self.capture, _ = self.synth("demo", "--rate", 400, "--duration", 40)
        self.direct = self.report(self.capture)
        self.assertEqual(len(self.direct["incidents"]), 3)

    def collect(self, command):
        """`command` is given the address to send to."""
        frames = []
        with socket.socket(type=socket.SOCK_DGRAM) as listener:
            try:
                listener.setsockopt(socket.SOL_SOCKET, 33, 1 << 26)  # SO_RCVBUFFORCE
            except PermissionError:
                self.skipTest("only root gets a receive buffer that holds a whole export")
            listener.bind(("127.0.0.1", 0))
            listener.settimeout(0.2)
            deadline = time.monotonic() + 120
            with subprocess.Popen(command("%s:%d" % listener.getsockname()), cwd=self.folder, env=SBIN,
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as exporter:
                while time.monotonic() < deadline:
                    try:
                        payload, (host, port) = listener.recvfrom(65535)
                        frames.append((time.time(), ethernet(ip(host, host, UDP, udp(port, 2055, payload)))))
                    except TimeoutError:
                        if exporter.poll() is not None:
                            break
                exporter.kill()
        return self.report("--exports", self.file(pcap(frames), "exports.pcap"))

    def test_softflowd(self):
        for version in ("5", "9", "10"):
            with self.subTest(version):
                report = self.collect(lambda to: ["softflowd", "-d", "-6", "-r", self.capture.name, "-v", version, "-n",
                                                  to, "-m", "1000000", "-p", "pid", "-c", "control"])
                direct = self.report("--filter", "ip", self.capture) if version == "5" else self.direct
                self.assertEqual((volume(report), subjects(report)), (volume(direct), subjects(direct)))
                self.assertEqual(report["input"]["sequence_gaps"], 0)

    def test_nfpcapd(self):
        (self.folder / "flows").mkdir()
        subprocess.run(["nfpcapd", "-r", self.capture, "-w", self.folder / "flows"], check=True, capture_output=True)
        report = self.report(self.folder / "flows")
        self.assertEqual((volume(report), subjects(report)), (volume(self.direct), subjects(self.direct)))

    def test_pmacct_sflow(self):
        report = self.collect(lambda to: ["pmacctd", "-f", self.file(
            f"pcap_savefile: {self.capture}\nplugins: sfprobe\nsampling_rate: 4\nsfprobe_receiver: {to}\n"
            "sfprobe_agentip: 127.0.0.1\nplugin_pipe_size: 102400000\nplugin_buffer_size: 10240\n", "pmacctd.conf")])
        for unit in ("packets", "bytes"):
            totals = report["totals"]
            self.assertTrue(totals[f"{unit}_low"] <= self.direct["totals"][unit] <= totals[f"{unit}_high"], totals)
        self.assertEqual(sorted(subjects(report)), sorted(subjects(self.direct)))
