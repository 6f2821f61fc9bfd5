"""Times weir, the last release, the floor and the peers in alternating runs, and prints ratios."""
import argparse
import json
import os
import random
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from accuracy import show_accuracy
from scaling import show_stages
from shapes import record_offsets, write_copies, write_full_payloads, write_ipv6_flood
from timing import Contender, build_last_release, compare

ROOT = Path(__file__).resolve().parents[1]
SECONDS = {"mix": 60, "flood": 20, "carpet-flood": 20}
# Real captures, and whether their copies get fresh destinations besides fresh sources.
REAL = {"traffic/desktop-web.pcap": True, "traffic/wan-2010-headers.pcap": True,
        "attacks/ddos-synflood-spoofed.pcap": False, "attacks/ddos-amp-dns-fragmented.pcap": False}
PACKETS = 5_000_000
PARTS = (*SECONDS, "shapes", "real")


@dataclass
class Bench:
    build: Path
    release: Path  # its program
    folder: Path
    options: argparse.Namespace

    def analyze(self, input: Path, threads: int, release: bool = False) -> Contender:
        name = f"{'last release' if release else 'weir'}, {threads} thread{'s' * (threads > 1)}"
        program = self.release if release else self.build / "weir"
        return Contender(name, shlex.join([str(program), "analyze", "--threads", str(threads), str(input)]),
                         self.options.rounds)

    def compare(self, title: str, input: Path, first: Contender, peers: list[Contender], items: int,
                unit: str) -> None:
        release, one, two = self.analyze(input, 1, release=True), self.analyze(input, 1), self.analyze(input, 2)
        compare(title, [first, release, one, two, *peers], items, unit, self.folder)
        print(f"  weir is {release.best / one.best:.2f} times as fast as the last release, "
              f"and two threads give {one.best / two.best:.2f} times one", flush=True)

    def compare_on_packets(self, title: str, capture: Path, packets: int, peers: list[Contender]) -> None:
        subprocess.run(["sync", capture], check=True)
        floor = Contender("floor", shlex.join([str(self.build / "bench/floor"), str(capture)]), self.options.rounds)
        self.compare(title, capture, floor, peers, packets, "packets")


def compare_on_flows(bench: Bench, workload: str, capture: Path, flows: int) -> None:
    with tempfile.TemporaryDirectory(dir=bench.folder) as archive:
        subprocess.run(["nfpcapd", "-r", capture, "-w", archive], check=True, capture_output=True)
        nfdump = Contender("nfdump", f"nfdump -R {shlex.quote(archive)} -s srcip/bytes -s dstip/bytes",
                           bench.options.rounds)
        bench.compare(f"{workload} as nfcapd, synthetic", Path(archive), nfdump, [], flows, "flows")


def compare_long_run(bench: Bench, workload: str, capture: Path) -> None:
    """The same scenario for ten times as long."""
    longer = bench.folder / "longer.pcap"
    with longer.open("wb") as out:
        subprocess.run([bench.build / "weir", "synth", workload, "--duration", str(10 * SECONDS[workload]), "-o", "-"],
                       stdout=out, check=True)
    short, long = bench.analyze(capture, 1), bench.analyze(longer, 1)
    for contender in (short, short, short, long) * bench.options.long_rounds:
        contender.run(bench.folder)
    times = longer.stat().st_size / capture.stat().st_size
    print(f"\n{workload}, {times:.1f} times as much: time for each packet {long.best / times / short.best:.2f} times "
          f"as long, {long.mebibytes:.0f} MiB against {short.mebibytes:.0f}", flush=True)
    longer.unlink()


def measure(bench: Bench, workload: str) -> None:
    capture, options = bench.folder / f"{workload}.pcap", bench.options
    subprocess.run([bench.build / "weir", "synth", workload, "-o", capture], check=True)
    totals = json.loads(Path(f"{capture}.truth.json").read_text())["totals"]
    file = shlex.quote(str(capture))
    bench.compare_on_packets(f"{workload}, synthetic", capture, totals["packets"], [
        Contender("tracetopends", f"tracetopends -n 10 -b -A v4 pcapfile:{file}", options.peer_rounds),
        Contender("nfpcapd + nfdump", f"nfpcapd -r {file} -w . && nfdump -R . -s srcip/bytes -s dstip/bytes",
                  options.peer_rounds),
    ])
    show_stages(bench.build / "bench/stages", capture, options.rounds)
    if workload == "mix":
        show_accuracy(bench.build / "weir", capture)
    if options.peer_rounds and workload != "carpet-flood":
        compare_on_flows(bench, workload, capture, totals["flows"])
    if options.long_rounds and workload != "carpet-flood":
        compare_long_run(bench, workload, capture)
    capture.unlink()


def measure_shapes(bench: Bench) -> None:
    capture, draw = bench.folder / "shape.pcap", random.Random(1)
    write_ipv6_flood(capture, (1 << 125 | draw.getrandbits(125) for _ in range(PACKETS)))
    bench.compare_on_packets("IPv6 flood, synthetic", capture, PACKETS, [])
    headers = subprocess.check_output([bench.build / "weir", "synth", "mix", "--duration", "15", "-o", "-"])
    write_full_payloads(capture, headers)
    bench.compare_on_packets("mix with payloads, synthetic", capture, len(list(record_offsets(headers))), [])


def measure_real(bench: Bench) -> None:
    data, capture = Path(os.environ.get("WEIR_DATA", ROOT.parent / "shared/data")), bench.folder / "copies.pcap"
    for name, both in REAL.items():
        if not (data / name).exists():
            print(f"\n{name}: skipped, as ../shared/data is not there")
            continue
        real = (data / name).read_bytes()
        packets = len(list(record_offsets(real)))
        copies = PACKETS // packets
        write_copies(capture, real, copies, both)
        bench.compare_on_packets(f"{name}, real, in {copies} copies", capture, packets * copies, [])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--part", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--rounds", type=int, default=9, help="runs of weir, the last release and the floor")
    parser.add_argument("--peer-rounds", type=int, default=2, help="runs of the slow peers; 0 leaves them out")
    parser.add_argument("--long-rounds", type=int, default=3, help="runs on ten times the input, which takes 10 GB")
    options = parser.parse_args()
    build = options.build.resolve()
    release = build_last_release(build)
    with tempfile.TemporaryDirectory(dir=build) as folder:
        bench = Bench(build, release, Path(folder), options)
        for part in options.part:
            if part in SECONDS:
                measure(bench, part)
            else:
                (measure_shapes if part == "shapes" else measure_real)(bench)


if __name__ == "__main__":
    main()
