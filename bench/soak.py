"""
A simulated month through one monitor: floods and scans four times a day, clock jumps, reloads and requests.
It fails if memory, descriptors or the store grow, if a packet is missing, or if collisions slow weir down.
"""
import argparse
import json
import re
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import IO, Any, NamedTuple

from collisions import withstands_collisions
from shapes import FILE_HEADER, START, shift

ATTACKS = ["syn-flood", "amplification", "carpet", "host-scan", "udp-flood", "fragment-flood", "port-scan"]
SHIFT, ATTACK_SECONDS = 6 * 3600, 120
JUMPS = [-3600, 0, 5 * 3600, 0, -30, 0, 0]  # seconds that the clock jumps at the end of each day of the week
STORE_MIB, FLOWS_MIB = 48, 16
NOISE_MIB = 3  # variation in memory use that is due to the allocator


class Reading(NamedTuple):
    memory: float
    descriptors: int
    threads: int
    store: float
    journal: float


class Month:
    def __init__(self, weir: Path, folder: Path) -> None:
        self.weir, self.store, self.log = weir, folder / "store", folder / "log"
        self.networks, self.alerts = folder / "networks", folder / "alerts"
        self.clock, self.packets, self.shifts = START, 0, 0
        self.networks.write_text("10.0.0.0/8 ours\n")
        with self.log.open("w") as log, self.alerts.open("w") as alerts:
            self.process = subprocess.Popen(
                [weir, "monitor", "--replay", "-", "--speed", "max", "--store", self.store, "--http", "127.0.0.1:0",
                 "--store-size", f"{STORE_MIB}M", "--keep-flows", "--flows-size", f"{FLOWS_MIB}M",
                 "--evidence", "100", "--networks", self.networks, "--script", "/bin/true"],
                stdin=subprocess.PIPE, stdout=alerts, stderr=log)
        assert self.process.stdin
        self.pipe: IO[bytes] = self.process.stdin
        self.pipe.write(FILE_HEADER)

    def play(self, scenario: str, seconds: int, *options: str) -> None:
        capture = bytearray(subprocess.check_output(
            [self.weir, "synth", scenario, f"--duration={seconds}", f"--seed={self.shifts}", *options, "-o", "-"],
            stderr=subprocess.DEVNULL))
        self.packets += len(shift(capture, self.clock - START))
        self.pipe.write(capture[len(FILE_HEADER):])
        self.pipe.flush()
        self.clock += seconds

    def get(self, route: str) -> Any:
        address = re.findall(r"http://\S+/", self.log.read_text())[0]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{address}api/v1/{route}") as answer:
            return json.load(answer)

    def live_a_day(self, day: int) -> Reading:
        for _ in range(4):
            self.shifts += 1
            self.play("ordinary", SHIFT - ATTACK_SECONDS, "--rate", "2")
            self.play(ATTACKS[self.shifts % len(ATTACKS)], ATTACK_SECONDS, "--rate", "20", "--attack-rate", "2000")
            self.networks.write_text(f"10.0.0.0/8 ours\n10.{self.shifts % 256}.0.0/16 new\n")
            self.process.send_signal(signal.SIGHUP)
        self.clock += JUMPS[day % len(JUMPS)]
        for route in ("report", "series", "matrix", "incidents", "services", "search?q=10.0.0.1"):
            self.get(route)
        time.sleep(1)  # until the queues are empty
        sizes = {file.name: file.stat().st_size / 2**20 for file in self.store.rglob("*")}
        journal = sizes.pop("weir.db-wal")  # it grows while a request reads during the full-speed replay
        return Reading(self.count("RssAnon") / 1024, len(list(Path(f"/proc/{self.process.pid}/fd").iterdir())),
                       self.count("Threads"), sum(sizes.values()), journal)

    def count(self, name: str) -> int:
        return int(re.findall(rf"{name}:\s+(\d+)", Path(f"/proc/{self.process.pid}/status").read_text())[0])

    def finish(self) -> Any:
        self.pipe.close()
        while self.get("status")["live"]:
            time.sleep(0.2)
        self.process.terminate()
        if self.process.wait() != 0:
            raise SystemExit(self.log.read_text())
        return json.loads(subprocess.check_output([self.weir, "report", "--json", "--store", self.store]))


def stays_stable(month: Month, days: int) -> bool:
    print(f"One monitor, {days} synthetic days\n  day  private MiB  descriptors  threads  store MiB  journal MiB")
    readings = []
    for day in range(days):
        readings.append(month.live_a_day(day))
        print("  {:3}{:13.1f}{:13}{:9}{:11.1f}{:13.1f}".format(day + 1, *readings[-1]), flush=True)
    peak = month.count("VmHWM") / 1024
    report = month.finish()
    early = Reading._make(map(max, zip(*readings[:days // 2])))
    late, least = (Reading._make(map(pick, zip(*readings[days // 2:]))) for pick in (max, min))
    print(f"  {month.packets:,} packets sent, {report['totals']['packets']:,} stored; {month.shifts} attacks, "
          f"{len(report['incidents'])} incidents; {month.log.read_text().count('reloaded')} reloads; "
          f"at the most {peak:.0f} MiB, with the program and the requests")
    faults = [what for what, failed in (
        ("memory grew", late.memory > early.memory + NOISE_MIB),
        ("descriptors grew", least.descriptors > early.descriptors),
        ("threads grew", least.threads > early.threads),
        ("the store grew", late.store > max(early.store * 1.1, STORE_MIB + FLOWS_MIB) or least.journal > early.journal),
        ("packets are missing", report["totals"]["packets"] != month.packets),
    ) if failed]
    print("  " + (", ".join(faults) or "all stayed flat"))
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--days", type=int, default=30, help="under 2, only the collisions are tried")
    options = parser.parse_args()
    weir, stable = options.build.resolve() / "weir", True
    with tempfile.TemporaryDirectory(dir=options.build) as folder:
        if options.days > 1:
            month = Month(weir, Path(folder))
            try:
                stable = stays_stable(month, options.days)
            finally:
                month.process.kill()
        return int(not (withstands_collisions(weir, Path(folder)) and stable))


if __name__ == "__main__":
    sys.exit(main())
