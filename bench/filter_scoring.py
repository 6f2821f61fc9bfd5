"""Applies the filters and the routes of `weir monitor` to the labelled packets of the simulated edge."""
import ipaddress
import json
import os
import re
import shlex
import statistics
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scoring import Event, alarms_of, describe
from simulation import PACKET_VANTAGES, Run, Tools, events_of, wait_for

NETWORKS = "198.18.0.0/16,2001:db8::/32"
TOLERANCE = 0.10  # of a stated share, and the most that an automatic discard may take
LEAST_PACKETS = 50  # from which a share counts as measured
FLAGS = ("fin", "syn", "rst", "push", "ack", "urgent", "ece", "cwr")


def comparisons(field_name: str, values: str, offset: int = 0) -> str:
    """FlowSpec's `[ =1 >=5&<=9 ]`, on a field of the packet."""
    def term(text: str) -> str:
        operator, number = re.findall(r"([<>!=]*)(\d+)", text)[0]
        return f"{field_name} {operator or '='} {max(int(number) - offset, 0)}"
    return "(" + " or ".join("(" + " and ".join(map(term, choice.split("&"))) + ")"
                             for choice in values.strip("[] ").split()) + ")"


def tcpdump_of(route: str) -> str:
    """What a FlowSpec route matches. The simulator sends no IP options, and no extension header but for fragments."""
    match = dict(re.findall(r"([a-z-]+) ([^;{}]+);", route.split("then")[0]))
    six = ":" in match["destination"]
    protocol = match.get("next-header" if six else "protocol", "")
    number = {"tcp": "6", "udp": "17"}.get(protocol, protocol)
    first_header = "ip6[6] != 44" if six else "ip[6:2] & 0x1fff = 0"
    forms = ([(first_header, "ip6", 40), ("ip6[6] = 44 and ip6[42:2] & 0xfff8 = 0", "ip6", 48)] if six
             else [(first_header, "ip", 20)])
    terms = [f"dst net {match['destination']}"]
    terms += [f"src net {match['source']}"] if "source" in match else []
    terms += [f"{'ip6' if six else 'ip'} proto {number}"] if number else []
    if "fragment" in match:
        terms.append("ip6[6] = 44 and ip6[42:2] & 0xfff8 != 0" if six else "ip[6:2] & 0x1fff != 0")
    if "packet-length" in match:
        terms.append(comparisons("ip6[4:2]" if six else "ip[2:2]", match["packet-length"], 40 * six))

    def transport(has_header: str, ip: str, at: int) -> list[str]:
        found = [comparisons(f"{ip}[{at + offset}:{size}]", match[name]) for name, offset, size in
                 (("source-port", 0, 2), ("destination-port", 2, 2), ("icmp-type", 0, 1)) if name in match]
        found += [f"{ip}[{at + 13}] & {1 << FLAGS.index(flag.lstrip('!'))} {'=' if flag[0] == '!' else '!='} 0"
                  for flag in re.findall(r"!?\w+", match.get("tcp-flags", ""))]
        return [has_header, *found] if found else []
    if transport(*forms[0]):
        terms.append("(" + " or ".join("(" + " and ".join(transport(*form)) + ")" for form in forms) + ")")
    return " and ".join(terms)


def count(path: Path, expression: str) -> int:
    with open(path, "rb") as file:
        done = subprocess.run(["tcpdump", "-r", "-", "--count", "-O", expression], stdin=file, capture_output=True,
                              check=True, env={"PATH": os.environ["PATH"] + ":/usr/sbin"})
    return int(done.stdout.split()[0])


def share(path: Path, expression: str) -> float | None:
    """Of the file's packets, the share that tcpdump selects. None if there are too few to tell."""
    packets = count(path, "")
    return count(path, expression) / packets if packets >= LEAST_PACKETS else None


@dataclass
class Trial:
    """An incident's filter on the packets of its attack and victim."""
    about: str
    action: str
    stated: dict[str, float | None]
    measured: dict[str, float | None]

    def errors(self) -> list[float]:
        return [abs(stated - measured) for name, stated in self.stated.items()
                if stated is not None and (measured := self.measured[name]) is not None]

    @property
    def is_true(self) -> bool:
        return max(self.errors(), default=0) <= TOLERANCE

    def __str__(self) -> str:
        def text(value: float | None) -> str:
            return "?" if value is None else f"{value:.0%}"
        return f"{self.about}\n        {self.action}; stated/measured: " + ", ".join(
            f"{name} {text(self.stated[name])}/{text(self.measured[name])}" for name in self.stated)


@dataclass
class Discard:
    """All that BGP was ever told to discard for one victim, together."""
    about: str
    harm: float | None  # the larger of its shares of the honest packets and connections


@dataclass
class Result:
    command: str = ""
    trials: list[Trial] = field(default_factory=list)
    discards: list[Discard] = field(default_factory=list)
    announcements: int = 0

    def details(self, verbose: int) -> str:
        lines = [f"{'UNTRUE' if not t.is_true else 'PARTIAL'} {t}" for t in self.trials
                 if not t.is_true or (verbose > 1 and (t.measured["coverage"] or 0) < 1 - TOLERANCE)]
        lines += [f"HARM {d.harm:.0%} {d.about}" for d in self.discards if d.harm and d.harm > TOLERANCE]
        return "\n    ".join([f"\n  {self.command}", *lines]) + "\n" if lines else ""


def try_filter(incident: dict[str, Any], labelled: str, about: str) -> Trial:
    stated = {"coverage": incident["coverage"], **incident["collateral"]}
    measured = {name: share(Path(f"{labelled}-{part}.pcap"), incident["filter"])
                for name, part in (("coverage", "attack"), ("packets", "honest"), ("connections", "openings"))}
    return Trial(f"{about}\n        {incident['filter']}", incident["action"], stated, measured)


def try_discards(routes: list[str], labelled: str, about: str) -> Discard:
    expression = " or ".join(f"({tcpdump_of(route)})" for route in routes)
    shares = [share(Path(f"{labelled}-{part}.pcap"), expression) for part in ("honest", "openings")]
    return Discard("\n        ".join([about, *routes]), max((s for s in shares if s is not None), default=None))


def is_aimed_at(route: str, event: Event) -> bool:
    target = ipaddress.ip_network(re.findall(r"destination ([^;]+);", route)[0])
    subject = ipaddress.ip_network(event.subject)
    return event.kind != "scan" and target.version == subject.version and target.overlaps(subject)


def monitor(tools: Tools, run: Run, folder: str) -> tuple[str, str]:
    """Replays a run with BGP as a dry run. Returns weir's log, and the command that shows it again."""
    simulate = [str(tools.edge), *run.arguments()]
    replay = [str(tools.weir), "monitor", "--replay=-", "--speed=max", "--threads=1", "--http=off", "--evidence=0",
              f"--networks={NETWORKS}", "--bgp=flowspec", "--bgp-dry-run", "--bgp-max-routes=1000", "--window=5min",
              *([] if run.vantage in PACKET_VANTAGES else ["--exports", "--as-received"])]
    with subprocess.Popen([*simulate, f"--truth={folder}/truth.json", f"--labelled={folder}"],
                          stdout=subprocess.PIPE, pipesize=1 << 20) as edge:
        log = subprocess.run([*replay, f"--store={folder}/store", "--seed=1"], stdin=edge.stdout, text=True, check=True,
                             stdout=subprocess.DEVNULL, stderr=subprocess.PIPE).stderr
        wait_for(edge)
    return log, f"{shlex.join(simulate)} | {shlex.join([*replay, '--seed=1'])}"


def play(tools: Tools, run: Run) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        log, command = monitor(tools, run, folder)
        truth = json.loads(Path(folder, "truth.json").read_text())
        report = subprocess.check_output([tools.weir, "report", f"--store={folder}/store", "--json", "--top=1"])
        incidents = [i for i in json.loads(report)["incidents"] if not i.get("merged_into")]
        announced = re.findall(r"announce (flow route .*)", log)
        discards = sorted({route for route in announced if "discard" in route})
        result, events = Result(command, announcements=len(announced)), events_of(truth)
        for n, event in enumerate(events):
            labelled, about = f"{folder}/{n}", describe(event, truth["start"])
            found = [incident for incident, alarm in zip(incidents, alarms_of(incidents))
                     if event.kind in ("flood", "answered") and alarm.high and alarm.names(event, exactly=True)]
            result.trials += [try_filter(incident, labelled, about) for incident in found[:1]]
            if routes := [route for route in discards if is_aimed_at(route, event)]:
                result.discards.append(try_discards(routes, labelled, about))
        strays = {re.findall(r"destination ([^;]+);", route)[0] for route in discards
                  if not any(is_aimed_at(route, event) for event in events)}
        result.discards += [Discard(target, None) for target in strays]
        return result


def show_heading() -> None:
    print("\nFilters on the labelled packets of the floods that were found, and the routes of a dry run\n"
          "True: coverage and collateral, where stated, are within 10 points of the measured ones. Unknown: no\n"
          "collateral was stated. Victims: those for which a discard was ever announced. Of those, the\n"
          f"unmeasured had under {LEAST_PACKETS} honest packets, and the harmed lost over 10% of their honest\n"
          "packets or connections.\n"
          f"{'':22}{'coverage':>14}{'':15}{'action':>23}{'automatic discards':>41}\n"
          f"  {'':13}floods median    10%   true unknown discard  limit   none"
          "  routes victims unmeasured harmed  worst")


def show_vantage(vantage: str, results: list[Result]) -> None:
    trials = [trial for result in results for trial in result.trials]
    harms = [discard.harm for result in results for discard in result.discards]
    coverages = sorted(c for trial in trials if (c := trial.measured["coverage"]) is not None) or [0]
    measured = [harm for harm in harms if harm is not None]
    actions = "".join(f"{sum(t.action == action for t in trials):7}" for action in ("discard", "rate-limit", "none"))
    print(f"  {vantage:13}{len(trials):6}{statistics.median(coverages):7.1%}{coverages[len(coverages) // 10]:7.1%}"
          f"{sum(t.is_true for t in trials) / max(len(trials), 1):7.1%}"
          f"{sum(t.stated['packets'] is None for t in trials):8} {actions}"
          f"{sum(result.announcements for result in results):8}{len(harms):8}{len(harms) - len(measured):11}"
          f"{sum(harm > TOLERANCE for harm in measured):7}{max(measured, default=0):7.1%}", flush=True)
