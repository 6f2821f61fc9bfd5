"""Enough of anything is an incident: no protocol, port or vantage point hides a large flood."""
import json
import shlex
import subprocess
from pathlib import Path

from harness import WEIR, Case, long_on_known_paths

EDGE = Path(WEIR).parent / "bench/edge"
FIRST_SEED = 500
# The links' packets a second. A sampled one is fast enough for the flood to give 30 samples a second.
PACKET_LINKS = {"packets": 2000, "ingress": 5000, "asymmetric": 3000}
EXPORT_LINKS = {"flows": 2000, "sflow-1000": 100_000, "sflow-4096": 500_000, "netflow-1000": 100_000}
FLOOD = ("--sources=1000", "--least-share=1", "--most-share=1", "--least-rate=5000", "--longest=10")


@long_on_known_paths
class AnyFlood(Case):
    """Each flood has 1,000 sources, the link's ordinary rate, and at least 5,000 packets a second."""

    def assert_all_found(self, seeds, lead, floods):
        capture, truth = self.folder / "edge.pcap", self.folder / "truth.json"
        for n, (vantage, link) in enumerate({**PACKET_LINKS, **EXPORT_LINKS}.items()):
            for seed in seeds:
                command = [str(EDGE), f"--vantage={vantage}", f"--link={link}", f"--seed={seed + 100 * n}",
                           f"--lead={lead}", *FLOOD, *["any"] * floods]
                subprocess.run([*command, "--output", capture, "--truth", truth], check=True)
                report = self.report("--threads", 1, *["--exports"] * (vantage in EXPORT_LINKS), capture)
                victims = {incident["subject"] for incident in report["incidents"] if incident["kind"] == "flood"}
                events = json.loads(truth.read_text())["events"]
                with self.subTest(shlex.join(command)):
                    self.assertEqual(len(events), floods)
                    missed = [(e["subject"], e["drawn"]) for e in events if e["subject"] not in victims]
                    self.assertFalse(missed, "these floods were missed")

    def test_with_a_past(self):
        """Three seeds in a row meter exports in each of the three ways."""
        self.assert_all_found(range(FIRST_SEED, FIRST_SEED + 3), lead=60, floods=4)

    def test_without_a_past(self):
        self.assert_all_found(range(FIRST_SEED + 10, FIRST_SEED + 16), lead=0, floods=1)
