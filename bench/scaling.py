"""The share of each serial stage in the work on a capture, and the limit that follows for many cores."""
import json
import subprocess
from pathlib import Path

CORES = (8, 32)


def show_stages(tool: Path, capture: Path, rounds: int) -> None:
    runs = [json.loads(subprocess.check_output([tool, capture])) for _ in range(rounds)]
    times = min(runs, key=lambda run: float(run["parallel"] + sum(run["stages"].values())))
    stages: dict[str, float] = times["stages"]
    once = min(float(run["start and report"]) for run in runs)
    work = times["parallel"] + sum(stages.values())
    largest = max(stages.values())
    shares = [f"{name} {seconds / work:.0%}" for name, seconds in sorted(stages.items(), key=lambda item: -item[1])]
    limits = [f"{work / max(largest, work / cores):.1f} times on {cores} cores" for cores in CORES]
    print(f"  serial stages: {', '.join(shares)}; parallel work {times['parallel'] / work:.0%}")
    print(f"  calculated limit: {' and '.join(limits)}, besides {once:.3f} s to start and report", flush=True)
