"""Attacks and harmless surges from each vantage point, and a week without attacks."""
import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from scoring import Event, Score
from simulation import VANTAGES, Outcome, Run, target

# Fixed before the detector was tuned. Tune on the first only: the second would then no longer measure anything.
TUNING_SEED, REPORT_SEED = 1_000_000, 7_000_000
# Each takes about 90 s of CPU.
WEEK_LINKS = {"packets": 150, "ingress": 150, "asymmetric": 150, "flows": 200, "sflow-1000": 30_000,
              "sflow-4096": 70_000, "netflow-1000": 30_000}


@dataclass
class Shape:
    link: int
    events: int
    options: tuple[str, ...] = ()


# Every packet that is seen costs time, so the fast links have fewer and shorter events.
SLOW, MEDIUM = Shape(300, 18), Shape(3000, 18)
FAST = Shape(30_000, 10, ("--lead=60", "--longest=30", "--most-share=2"))
FASTEST = Shape(250_000, 2, ("--lead=35", "--longest=12", "--most-share=0.5"))
UNSAMPLED = [MEDIUM, SLOW, FAST, MEDIUM, SLOW, MEDIUM, SLOW, MEDIUM, SLOW, FASTEST]


def shapes(vantage: str) -> list[Shape]:
    if vantage[-1].isdigit():
        least = 100_000 if vantage.endswith("4096") else 30_000
        # Consecutive seeds take turns at the three meterings, so four links meet each of them.
        return [Shape(1_000_000, 13), Shape(250_000, 16), Shape(least, 16), Shape(5_000_000, 8, FAST.options)] * 3
    return UNSAMPLED


def deal(names: list[str], rng: random.Random) -> Iterator[str]:
    """Every name comes up equally often."""
    while True:
        yield from rng.sample(names, len(names))


def matrix_runs(vantage: str, names: list[str], first_seed: int, count: int | None) -> list[Run]:
    first_seed += 10_000 * VANTAGES.index(vantage)
    deck, plan, runs = deal(names, random.Random(first_seed)), shapes(vantage), []
    for n in range(count or len(plan)):
        shape = plan[n % len(plan)]
        # Events of one name would use up the busy servers, and floods at start-up would all come at once.
        events = [next(deck) for _ in range(min(shape.events, 1 if names == ["at-start-up"] else 4 * len(names)))]
        if shape is FASTEST:
            events = [name for name in events if name != "pulses"]
        events.sort(key=lambda name: name != "pulses")  # the later pulses then fall among the other events
        if events:
            runs.append(Run(vantage, first_seed + n, shape.link, events, shape.options))
    return runs


def week_run(vantage: str, surges: list[str], first_seed: int, days: float, link: int | None) -> Run:
    """Two surges a day, after a quiet first hour."""
    seed = first_seed + 10_000 * VANTAGES.index(vantage) + 9000
    deck = deal(surges, random.Random(seed))
    return Run(vantage, seed, link or WEEK_LINKS[vantage], [next(deck) for _ in range(round(2 * days))],
               (f"--duration={days * 86400:.0f}", "--lead=3600", "--longest=900"))


def total(outcomes: Iterable[Outcome]) -> Score:
    result = Score()
    for outcome in outcomes:
        result.add(outcome.score)
    return result


def ratio(part: int, whole: int) -> str:
    return f"{part / whole:.3f}" if whole else "-"


def delay_cells(vantage: str, delays: dict[Event, float], kind: str) -> str:
    found = sorted((delay, delay <= target(vantage, event)) for event, delay in delays.items() if event.kind == kind)
    if not found:
        return f"{'-':>25}"
    marks = "".join(f"{found[math.ceil(share * len(found)) - 1][0]:6.1f}" for share in (0.5, 0.95, 1))
    return f"{marks}{sum(in_time for _, in_time in found) / len(found):7.0%}"


def show_heading() -> None:
    print("\nAttacks and harmless surges on a simulated edge\n"
          "Found: one incident of high confidence with the right subject. Low: attacks listed only with low\n"
          "confidence + other such incidents. Delays are in seconds, from when a flood is large enough, or for flows\n"
          f"from the export that shows it. Targets: 2 s, sFlow 5 s, answered floods 10 s.\n{'':66}"
          f"{'floods':>25}{'answered floods':>25}\n  {'':13}attacks recall precision false     low   surges hit"
          + "   50%   95%  most timely" * 2)


def show_vantage(vantage: str, s: Score) -> None:
    found, surges = len(s.delays), len(s.events) - len(s.attacks)
    print(f"  {vantage:13}{len(s.attacks):7}{ratio(found, len(s.attacks)):>7}{ratio(found, found + len(s.false)):>10}"
          f"{len(s.false):6}{f'{len(s.only_low)}+{s.other_low}':>8}{f'{len(s.alerted_surges)} of {surges}':>13}"
          + delay_cells(vantage, s.delays, "flood") + delay_cells(vantage, s.delays, "answered"), flush=True)


def show_by_name(names: list[str], scores: dict[str, Score]) -> None:
    def cell(name: str, s: Score) -> str:
        events, alerted = [event for event in s.events if event.name == name], s.alerted_surges
        right = sum(event in s.delays if event.is_attack else event not in alerted for event in events)
        return f"{right}/{len(events)}{' ' if right == len(events) else '*'}"
    print(f"\nAttacks found, and surges without an alert\n  {'':21}" + "".join(f"{v:>13} " for v in scores))
    for name in names:
        print(f"  {name:21}" + "".join(f"{cell(name, s):>14}" for s in scores.values()))


def show_by_link(outcomes: list[Outcome], vantages: list[str]) -> None:
    def cell(s: Score) -> str:
        return f"{len(s.delays)}/{len(s.attacks)} +{len(s.false)}" if s.events else "-"
    print(f"\nAttacks found + false alerts\n  {'':21}" + "".join(f"{v:>14}" for v in vantages))
    for key, label in (("link", "{:,} packets/s"), ("metering", "metered {}")):
        for value in sorted({o.truth[key] for o in outcomes}):
            cells = (cell(total(o for o in outcomes if o.run.vantage == v and o.truth[key] == value)) for v in vantages)
            print(f"  {label.format(value):21}" + "".join(f"{text:>14}" for text in cells))


def show_week(o: Outcome) -> None:
    print(f"  {o.run.vantage:13}{o.run.link:10,}{o.truth['metering']:>12}{len(o.score.events):8}"
          f"{len(o.score.false):14}{o.score.other_low:16}{o.cpu:7.0f}", flush=True)
