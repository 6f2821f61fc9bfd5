"""Compares the instructions for each packet, which unlike times are repeatable, with bench/budget.json."""
import argparse
import json
import platform
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from shapes import FILE_HEADER, record_offsets

RECORDED = Path(__file__).with_name("budget.json")
SECONDS = {"mix": 5, "flood": 2}
SLACK = 1.03


def instructions(weir: Path, capture: bytes) -> int:
    with tempfile.NamedTemporaryFile() as file:
        file.write(capture)
        file.flush()
        done = subprocess.run(["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null",
                               weir, "analyze", "--threads", "1", file.name],
                              capture_output=True, text=True, check=True)
    return int(re.findall(r"I\s+refs:\s+([\d,]+)", done.stderr)[0].replace(",", ""))


def per_packet(weir: Path, workload: str) -> int:
    capture = subprocess.check_output([weir, "synth", workload, "--duration", str(SECONDS[workload]), "-o", "-"])
    packets = sum(1 for _ in record_offsets(capture))
    return round((instructions(weir, capture) - instructions(weir, FILE_HEADER)) / packets)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--record", action="store_true", help="make today's counts the budget")
    options = parser.parse_args()
    if platform.machine() != "x86_64" or " avx2 " not in Path("/proc/cpuinfo").read_text():
        print("skipped: the budget is for x86-64 with AVX2")
        return 0
    with ThreadPoolExecutor() as pool:
        counts = dict(zip(SECONDS, pool.map(lambda workload: per_packet(options.build / "weir", workload), SECONDS)))
    if options.record:
        RECORDED.write_text(json.dumps(counts) + "\n")
    budget = json.loads(RECORDED.read_text())
    over = [workload for workload, count in counts.items() if count > budget[workload] * SLACK]
    for workload, count in counts.items():
        verdict = "OVER" if workload in over else "within"
        print(f"{workload}: {count} instructions a packet, {verdict} the budget of {budget[workload]}")
    return int(bool(over))


if __name__ == "__main__":
    sys.exit(main())
