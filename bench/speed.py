"""Times weir, the floor and the peers on synthetic traffic, in alternating runs, and prints ratios."""
import argparse
import json
import shlex
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

from accuracy import show_accuracy


@dataclass
class Contender:
    name: str
    command: str
    rounds: int
    seconds: list[float] = field(default_factory=list)
    mebibytes: float = 0

    def run(self, folder: Path) -> None:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            began = time.perf_counter()
            done = subprocess.run(["time", "-f", "%M", "sh", "-ec", self.command], cwd=scratch, check=True,
                                  stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
            self.seconds.append(time.perf_counter() - began)
        self.mebibytes = max(self.mebibytes, int(done.stderr.split()[-1]) / 1024)


def race(title: str, contenders: list[Contender], items: int, unit: str, folder: Path) -> None:
    """The first contender is the yardstick."""
    for turn in range(max(c.rounds for c in contenders)):
        for contender in contenders:
            if turn < contender.rounds:
                contender.run(folder)
    print(f"\n{title} (synthetic, {items:,} {unit})")
    print(f"  {'':20}{'median s':>9}{'range s':>15}{'runs':>6}{'ratio':>8}{'M/s':>8}{'MiB':>7}")
    for c in contenders:
        if c.seconds:
            median = statistics.median(c.seconds)
            ratio = median / statistics.median(contenders[0].seconds)
            print(f"  {c.name:20}{median:9.2f}{f'{min(c.seconds):.2f}-{max(c.seconds):.2f}':>15}{len(c.seconds):6}"
                  f"{ratio:8.2f}{items / median / 1e6:8.1f}{c.mebibytes:7.0f}", flush=True)


def race_on_flows(weir: str, workload: str, capture: Path, flows: int, rounds: int, folder: Path) -> None:
    if rounds == 0:
        return
    with tempfile.TemporaryDirectory(dir=folder) as archive:
        subprocess.run(["nfpcapd", "-r", capture, "-w", archive], check=True, capture_output=True)
        race(f"{workload} as nfcapd", [
            Contender("nfdump", f"nfdump -R {shlex.quote(archive)} -s srcip/bytes -s dstip/bytes", rounds),
            Contender("weir, 1 thread", f"{weir} analyze --threads 1 {shlex.quote(archive)}", rounds),
            Contender("weir, 2 threads", f"{weir} analyze --threads 2 {shlex.quote(archive)}", rounds),
        ], flows, "flows", folder)


def measure(build: Path, workload: str, rounds: int, peer_rounds: int, folder: Path) -> None:
    capture = folder / f"{workload}.pcap"
    subprocess.run([build / "weir", "synth", workload, "-o", capture], check=True)
    totals = json.loads(Path(f"{capture}.truth.json").read_text())["totals"]
    weir, floor, file = (shlex.quote(str(path)) for path in (build / "weir", build / "bench/floor", capture))
    subprocess.run(["sync", capture], check=True)
    race(workload, [
        Contender("floor", f"{floor} {file}", rounds),
        Contender("weir, 1 thread", f"{weir} analyze --threads 1 {file}", rounds),
        Contender("weir, 2 threads", f"{weir} analyze --threads 2 {file}", rounds),
        Contender("tracetopends", f"tracetopends -n 10 -b -A v4 pcapfile:{file}", peer_rounds),
        Contender("nfpcapd + nfdump", f"nfpcapd -r {file} -w . && nfdump -R . -s srcip/bytes -s dstip/bytes",
                  peer_rounds),
    ], totals["packets"], "packets", folder)
    race_on_flows(weir, workload, capture, totals["flows"], rounds if peer_rounds else 0, folder)
    if workload == "mix":
        show_accuracy(build / "weir", capture)
    capture.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--rounds", type=int, default=9, help="runs of weir and of the floor")
    parser.add_argument("--peer-rounds", type=int, default=2, help="runs of the slow peers; 0 leaves them out")
    options = parser.parse_args()
    build = options.build.resolve()
    with tempfile.TemporaryDirectory(dir=build) as folder:
        for workload in ("mix", "flood"):
            measure(build, workload, options.rounds, options.peer_rounds, Path(folder))


if __name__ == "__main__":
    main()
