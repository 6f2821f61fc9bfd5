"""Compares weir with a fixed limit, and with each of AMON's detectors alone, on the same simulated runs."""
import json
import statistics
from collections.abc import Iterable
from typing import Any

from scoring import Alarm, Score, alarms_of, score, seconds
from simulation import Run, Tools, events_of

AMON = ("frechet", "relative_volume", "connectivity")
DETECTORS = ("weir", "limit", *AMON)
FIXED_LIMIT = ("--sensitivity", "off", "--limit-pps", "20k", "--limit-bps", "1G")
QUIET = 120  # seconds; flags on one host that are closer than this are one alarm


def alarms_in(windows: Iterable[dict[str, Any]]) -> dict[str, list[Alarm]]:
    incidents: dict[str, dict[str, Any]] = {}
    alarms: dict[str, list[Alarm]] = {name: [] for name in AMON}
    latest: dict[tuple[str, str, str], Alarm] = {}
    for window in windows:
        incidents.update((incident["id"], incident) for incident in window["incidents"])
        now = seconds(window["end"])
        for side, kind in (("dst", "flood"), ("src", "scan")):
            for flag in window["amon"][side]["flags"]:
                key = (flag["detector"], kind, flag["host"])
                if key not in latest or now - latest[key].end > QUIET:
                    latest[key] = Alarm(kind, flag["host"], now, now, now)
                    alarms[flag["detector"]].append(latest[key])
                latest[key].end = now
    return {**alarms, "weir": alarms_of(list(incidents.values()))}


def compare(tools: Tools, run: Run) -> dict[str, Score]:
    """The rivals are scored leniently: any host of the victim's prefix is right, and so is a second alarm."""
    truth, windows, _ = tools.pipe(run, "--ndjson")
    alarms = alarms_in(map(json.loads, windows.splitlines()))
    alarms["limit"] = alarms_of(json.loads(tools.pipe(run, "--json", *FIXED_LIMIT)[1])["incidents"])
    return {name: score(alarms[name], events_of(truth), exactly=name == "weir") for name in DETECTORS}


def show_heading() -> None:
    print("\nOther detectors on the same traffic: precision, recall, median delay in s\n"
          f"  {'':13}attacks" + "".join(f"{name:>19}" for name in DETECTORS))


def show_vantage(vantage: str, results: Iterable[dict[str, Score]]) -> None:
    def cell(s: Score) -> str:
        found = len(s.delays)
        if not found:
            return f"{'none found':>19}"
        delay = statistics.median(s.delays.values())
        return f"{found / (found + len(s.false)):8.2f}{found / len(s.attacks):5.2f}{delay:6.1f}"
    sums = {name: Score() for name in DETECTORS}
    for result in results:
        for name in DETECTORS:
            sums[name].add(result[name])
    print(f"  {vantage:13}{len(sums['weir'].attacks):7}" + "".join(map(cell, sums.values())), flush=True)
