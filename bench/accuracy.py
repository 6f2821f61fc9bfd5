"""Compares weir's answers on a synthetic capture with the ground truth that was written with it."""
import json
import subprocess
from pathlib import Path
from typing import Any


def service_keys(services: list[dict[str, Any]], fewest: int = 0) -> set[tuple[str, int, str]]:
    return {(s["address"], s["port"], s["protocol"]) for s in services if s["connections"] >= fewest}


def show_accuracy(weir: Path, capture: Path) -> None:
    truth = json.loads(Path(f"{capture}.truth.json").read_text())
    report = json.loads(subprocess.check_output([weir, "analyze", "--json", "--top", "100", capture]))
    print(f"\naccuracy on {truth['scenario']} (synthetic, {truth['totals']['flows']:,} flows)")
    for name in ("flows", "sources", "destinations"):
        print(f"  distinct {name}: off by {report['totals'][name]['value'] / truth['totals'][name] - 1:+.2%}")
    for unit in ("bytes", "packets"):
        wanted = {row["key"] for row in truth["top"]["src"][unit][:100]}
        print(f"  top 100 sources by {unit}: {sum(row['key'] in wanted for row in report['top']['src'][unit])} found")
    widest = max(row["high"] - row["low"] for rows in report["prefixes"].values() for row in rows)
    print(f"  widest prefix bound: {widest / truth['totals']['bytes']:.3%} of all bytes")
    for name in ("fan_out", "fan_in"):
        found = {row["key"]: row["value"] for row in report["spreaders"][name]}
        errors = [abs(found.get(row["key"], 0) / row["value"] - 1) for row in truth["spreaders"][name][:30]]
        print(f"  {name} of the 30 widest: mean absolute error {sum(errors) / len(errors):.1%}")
    listed, busy = service_keys(report["services"]), service_keys(truth["services"], 3)
    print(f"  services: precision {len(listed & service_keys(truth['services'])) / len(listed):.4f}, "
          f"recall {len(listed & busy) / len(busy):.4f} of the {len(busy):,} with three or more connections")
