"""Times weir, the floor and the peers on synthetic traffic, in alternating runs, and prints ratios."""
import argparse
import json
import random
import shlex
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

from accuracy import show_accuracy
from shapes import record_offsets, write_full_payloads, write_ipv6_flood

SECONDS = {"mix": 60, "flood": 20}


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


def compare(title: str, contenders: list[Contender], items: int, unit: str, folder: Path) -> None:
    """Times the contenders, and prints each time as a ratio to the first contender's."""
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


def compare_on_flows(weir: str, workload: str, capture: Path, flows: int, rounds: int, folder: Path) -> None:
    if rounds == 0:
        return
    with tempfile.TemporaryDirectory(dir=folder) as archive:
        subprocess.run(["nfpcapd", "-r", capture, "-w", archive], check=True, capture_output=True)
        compare(f"{workload} as nfcapd", [
            Contender("nfdump", f"nfdump -R {shlex.quote(archive)} -s srcip/bytes -s dstip/bytes", rounds),
            Contender("weir, 1 thread", f"{weir} analyze --threads 1 {shlex.quote(archive)}", rounds),
            Contender("weir, 2 threads", f"{weir} analyze --threads 2 {shlex.quote(archive)}", rounds),
        ], flows, "flows", folder)


def floor_and_weir(build: Path, capture: Path, rounds: int) -> list[Contender]:
    weir, floor, file = (shlex.quote(str(path)) for path in (build / "weir", build / "bench/floor", capture))
    subprocess.run(["sync", capture], check=True)
    return [
        Contender("floor", f"{floor} {file}", rounds),
        Contender("weir, 1 thread", f"{weir} analyze --threads 1 {file}", rounds),
        Contender("weir, 2 threads", f"{weir} analyze --threads 2 {file}", rounds),
    ]


def compare_long_run(build: Path, workload: str, capture: Path, rounds: int, folder: Path) -> None:
    """The same scenario for ten times as long."""
    longer = folder / "longer.pcap"
    with longer.open("wb") as out:
        subprocess.run([build / "weir", "synth", workload, "--duration", str(10 * SECONDS[workload]), "-o", "-"],
                       stdout=out, check=True)
    pair = [floor_and_weir(build, path, rounds)[1] for path in (capture, longer)]
    for _ in range(rounds):
        for contender, repeats in zip(pair, (3, 1)):
            for _ in range(repeats):
                contender.run(folder)
    times = longer.stat().st_size / capture.stat().st_size
    print(f"\n{workload}, {times:.1f} times as much: time for each packet "
          f"{statistics.mean(pair[1].seconds) / times / statistics.mean(pair[0].seconds):.2f} times as long, "
          f"{pair[1].mebibytes:.0f} MiB against {pair[0].mebibytes:.0f}", flush=True)
    longer.unlink()


def measure(build: Path, workload: str, options: argparse.Namespace, folder: Path) -> None:
    capture = folder / f"{workload}.pcap"
    subprocess.run([build / "weir", "synth", workload, "-o", capture], check=True)
    totals = json.loads(Path(f"{capture}.truth.json").read_text())["totals"]
    weir, file = shlex.quote(str(build / "weir")), shlex.quote(str(capture))
    compare(workload, [
        *floor_and_weir(build, capture, options.rounds),
        Contender("tracetopends", f"tracetopends -n 10 -b -A v4 pcapfile:{file}", options.peer_rounds),
        Contender("nfpcapd + nfdump", f"nfpcapd -r {file} -w . && nfdump -R . -s srcip/bytes -s dstip/bytes",
                  options.peer_rounds),
    ], totals["packets"], "packets", folder)
    compare_on_flows(weir, workload, capture, totals["flows"], options.rounds if options.peer_rounds else 0, folder)
    if options.long_rounds:
        compare_long_run(build, workload, capture, options.long_rounds, folder)
    if workload == "mix":
        show_accuracy(build / "weir", capture)
    capture.unlink()


def measure_shapes(build: Path, rounds: int, folder: Path) -> None:
    capture, draw, packets = folder / "shape.pcap", random.Random(1), 5_000_000
    write_ipv6_flood(capture, (1 << 125 | draw.getrandbits(125) for _ in range(packets)))
    compare("IPv6 flood", floor_and_weir(build, capture, rounds), packets, "packets", folder)
    headers = subprocess.check_output([build / "weir", "synth", "mix", "--duration", "15", "-o", "-"])
    write_full_payloads(capture, headers)
    packets = len(list(record_offsets(headers)))
    compare("mix with payloads", floor_and_weir(build, capture, rounds), packets, "packets", folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--rounds", type=int, default=9, help="runs of weir and of the floor")
    parser.add_argument("--peer-rounds", type=int, default=2, help="runs of the slow peers; 0 leaves them out")
    parser.add_argument("--long-rounds", type=int, default=3, help="runs on ten times the input, which takes 10 GB")
    options = parser.parse_args()
    build = options.build.resolve()
    with tempfile.TemporaryDirectory(dir=build) as folder:
        for workload in SECONDS:
            measure(build, workload, options, Path(folder))
        measure_shapes(build, options.rounds, Path(folder))


if __name__ == "__main__":
    main()
