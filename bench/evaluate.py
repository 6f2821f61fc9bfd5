"""Precision, recall, delay and false incidents: weir, a fixed limit, and each of AMON's detectors alone."""
import argparse
import os
import statistics
import struct
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Iterable

from shapes import FILE_HEADER, START, shift
from trials import DETECTORS, Event, Score, judge, score, trial

RATES = (300, 3000, 30_000, 250_000)
FLOODS = ("syn-flood", "ack-flood", "rst-flood", "fragment-flood", "icmp-flood", "udp-flood", "single-source",
          "outbound-flood", "carpet")
REFLECTIONS = ("syn-ack-reflection", "amplification", "unnamed-amplification")
SCANS = ("host-scan", "port-scan", "udp-scan", "ping-sweep")
LOOKALIKES = ("backup", "speed-test", "flash-crowd", "resolver", "peer-to-peer", "outage")
REAL = {
    "ddos-amp-dns-fragmented.pcap": ("flood", "10.10.10.10"),
    "ddos-amp-snmp.pcapng": ("flood", "10.10.10.10"),
    "ddos-cic2019-synflood.pcap": ("flood", "192.168.50.4"),
    "ddos-syn-ecn-cwr-dominate.pcapng": ("flood", "10.10.10.10"),
    "ddos-synflood-spoofed.pcap": ("flood", "10.10.10.10"),
    "scan-horizontal-icmp.pcap": ("scan", "10.0.0.128"),
    "scan-horizontal-tcp-syn.pcapng": ("scan", "10.0.0.128"),
    "scan-ip-protocol.pcapng": ("scan", "10.0.0.128"),
    "scan-vertical-nmap-syn.pcap": ("scan", "172.16.0.8"),
    "scan-vertical-tcp-ack.pcap": ("scan", "10.0.0.135"),
    "scan-vertical-tcp-syn.pcap": ("scan", "10.0.0.140"),
}
Scores = dict[str, Score]


def total(results: Iterable[Scores]) -> Scores:
    sums = {name: Score() for name in DETECTORS}
    for result in results:
        for name in DETECTORS:
            sums[name].add(result[name])
    return sums


def heading(title: str, about: str) -> None:
    print(f"\n{title}\n{about}\n  {'':23}" + "".join(f"{name:>23}" for name in DETECTORS))


def show_found(name: str, scores: Scores) -> None:
    def cell(s: Score) -> str:
        found = len(s.delays)
        precision = f"{found / (found + len(s.false)):.2f}" if found or s.false else "-"
        delay = f"{statistics.median(s.delays):.1f}/{max(s.delays):.1f}" if found else "-"
        return f"{precision:>6}{found / s.true:5.2f}{delay:>12}"
    print(f"  {name:18.18}{scores['weir'].true:5}" + "".join(cell(scores[d]) for d in DETECTORS), flush=True)


def show_false(name: str, scores: Scores) -> None:
    cells = (f"{len(s.false)} ({len(s.false) * 86400 / s.seconds:,.0f})" for s in scores.values())
    print(f"  {name:23}" + "".join(f"{cell:>23}" for cell in cells), flush=True)


def shifted(capture: Path, to: int, folder: Path, kind: str, subject: str) -> tuple[Path, Event]:
    """Copies a little-endian pcap so that it begins at second `to`. Returns the copy and its true incident."""
    data = bytearray(capture.read_bytes())
    times = shift(data, to - struct.unpack_from("<I", data, len(FILE_HEADER))[0])
    (folder / capture.name).write_bytes(data)
    return folder / capture.name, Event(kind, subject, min(times), max(times) + 1, ("",))


def generated(weir: Path, seeds: range, pool: ThreadPoolExecutor) -> None:
    heading("Synthetic attacks in synthetic traffic", "incidents; precision, recall, median/longest delay in s")
    results: dict[tuple[str, int], list[Scores]] = {}
    for scenario in (*FLOODS, *REFLECTIONS, *SCANS, "slow-scan"):
        slow = scenario == "slow-scan"
        jobs = [(seed + rate, rate) for rate in RATES[:2 if slow else 4] for seed in seeds]
        done = pool.map(lambda job: trial(weir, scenario, job[0], job[1], 3600 if slow else 80), jobs)
        for (_, rate), result in zip(jobs, done):
            results.setdefault((scenario, rate), []).append(result)
        show_found(scenario, total(r for (name, _), some in results.items() if name == scenario for r in some))
    print()
    for title, group in (("floods", FLOODS), ("reflections", REFLECTIONS), ("scans", SCANS)):
        show_found(title, total(r for (name, _), some in results.items() if name in group for r in some))
    for rate in RATES:
        show_found(f"at {rate:,}/s", total(r for (_, at), some in results.items() if at == rate for r in some))
    everything = total(r for some in results.values() for r in some)
    show_found("all", everything)
    print(f"  weir named the right vector in {everything['weir'].named} of {len(everything['weir'].delays)}")


def real(weir: Path, data: Path, seed: int, pool: ThreadPoolExecutor) -> None:
    heading("Real attacks, spliced into ordinary traffic", "as above; delays count from the first packet of the file")
    with tempfile.TemporaryDirectory() as folder:
        attacks = [shifted(data / "attacks" / name, START + 40, Path(folder), *REAL[name]) for name in REAL]
        for rate in RATES[:3]:
            results = pool.map(lambda attack: trial(weir, "ordinary", seed, rate, 80, attack), attacks)
            show_found(f"synthetic {rate:,}/s", total(results))
        ordinary, _ = shifted(data / "traffic/p2p-gnutella-10min.pcap", START - 200, Path(folder), "", "")
        background = ordinary.read_bytes()
        show_found("real peer-to-peer", total(
            {name: score(alarms, [truth], name == "weir", 600)
             for name, alarms in judge(weir, [background], str(path)).items()} for path, truth in attacks))


def harmless(weir: Path, seeds: range, packets: float, pool: ThreadPoolExecutor) -> None:
    heading("Harmless synthetic traffic", "false incidents (and the same per day)")
    for scenario in LOOKALIKES:
        jobs = [(seed + rate, rate) for rate in RATES[:3] for seed in seeds]
        show_false(scenario, total(pool.map(lambda job: trial(weir, scenario, job[0], job[1], 80), jobs)))
    runs = [("daily-ramp", rate, min(int(packets / rate), 86400)) for rate in RATES]
    for (_, rate, duration), result in zip(runs, pool.map(lambda run: trial(weir, run[0], seeds[0], *run[1:]), runs)):
        show_false(f"{duration / 3600:.2g} h, up to {rate:,}/s", result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="for each scenario and rate")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--packets", type=float, default=3e8, help="at most, in each run of up to a day")
    options = parser.parse_args()
    weir, seeds = options.build.resolve() / "weir", range(options.first_seed, options.first_seed + options.seeds)
    data = Path(os.environ.get("WEIR_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
    with ThreadPoolExecutor(max(len(os.sched_getaffinity(0)) // 2, 1)) as pool:
        generated(weir, seeds, pool)
        if data.is_dir():
            real(weir, data, seeds[0], pool)
        else:
            print("\nReal attacks: skipped, as ../shared/data is not there")
        harmless(weir, seeds, options.packets, pool)


if __name__ == "__main__":
    main()
