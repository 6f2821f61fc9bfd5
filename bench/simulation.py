"""Runs weir on the simulated edge of bench/edge."""
import json
import os
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from scoring import Event, Score, alarms_of, describe, faults, score

PACKET_VANTAGES = ("packets", "ingress", "asymmetric")
VANTAGES = (*PACKET_VANTAGES, "flows", "sflow-1000", "sflow-4096", "netflow-1000")
ANSWERED_TARGET = 10


def target(vantage: str, event: Event) -> int:
    """The delay in seconds within which a flood is to be found."""
    return ANSWERED_TARGET if event.kind == "answered" else 5 if vantage.startswith("sflow") else 2


@dataclass
class Run:
    vantage: str
    seed: int
    link: int
    events: list[str]
    options: tuple[str, ...] = ()

    def arguments(self) -> list[str]:
        return [f"--vantage={self.vantage}", f"--seed={self.seed}", f"--link={self.link}", *self.options, *self.events]


@dataclass
class Outcome:
    run: Run
    truth: dict[str, Any]
    score: Score
    command: str
    cpu: float  # seconds, of the simulator and weir

    def details(self, late: bool = False) -> str:
        """Lists what went wrong, under the command that shows it again. Empty if nothing did."""
        zero, run = self.truth["start"], self.run
        lines = faults(self.score, zero)
        lines += [f"LATE by {delay:.1f} s {describe(event, zero)}" for event, delay in self.score.delays.items()
                  if late and event.kind != "scan" and delay > target(run.vantage, event)]
        heading = f"\n{run.vantage}, {run.link:,} packets/s, metered {self.truth['metering']}:\n  {self.command}"
        return "\n    ".join([heading, *lines]) + "\n" if lines else ""


def events_of(truth: dict[str, Any]) -> list[Event]:
    return [Event(e["kind"], e["name"], e["subject"], e["start"], e["end"], e.get("exported", e["large"]),
                  f"rate={e['rate']} share={e['share']} " + " ".join(f"{k}={v}" for k, v in e["drawn"].items())
                  + (f" exported={e['exported'] - truth['start']:.0f}" if "exported" in e else ""))
            for e in truth["events"]]


def wait_for(process: "subprocess.Popen[bytes]") -> float:
    """Returns the CPU time that the process took."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return float(usage.ru_utime + usage.ru_stime)


@dataclass
class Tools:
    edge: Path
    weir: Path

    @cached_property
    def kinds(self) -> dict[str, str]:
        """The kind of each event that the simulator has, by name."""
        lines = subprocess.check_output([self.edge, "--list"], text=True).splitlines()
        return dict(line.split() for line in lines)

    @cached_property
    def as_received(self) -> bool:
        return "--as-received" in subprocess.check_output([self.weir, "analyze", "--help"], text=True)

    def analyze(self, exports: bool, *options: str) -> list[str]:
        reading = (["--exports", "--as-received"] if self.as_received else ["--exports"]) if exports else []
        return [str(self.weir), "analyze", "--threads=1", "--top=1", *reading, *options]

    def pipe(self, run: Run, *options: str) -> tuple[dict[str, Any], bytes, float]:
        """Returns the truth, weir's output, and the CPU time of both."""
        with tempfile.NamedTemporaryFile() as truth:
            with subprocess.Popen([str(self.edge), "--truth", truth.name, *run.arguments()],
                                  stdout=subprocess.PIPE, pipesize=1 << 20) as edge:
                with subprocess.Popen(self.analyze(run.vantage not in PACKET_VANTAGES, *options, "-"),
                                      stdin=edge.stdout, stdout=subprocess.PIPE) as weir:
                    assert edge.stdout and weir.stdout
                    edge.stdout.close()
                    output = weir.stdout.read()
                    cpu = wait_for(weir) + wait_for(edge)
            return json.load(truth), output, cpu

    def play(self, run: Run) -> Outcome:
        truth, output, cpu = self.pipe(run, "--json")
        command = (f"{shlex.join([str(self.edge), *run.arguments()])} | "
                   f"{shlex.join(self.analyze(run.vantage not in PACKET_VANTAGES, '-'))}")
        return Outcome(run, truth, score(alarms_of(json.loads(output)["incidents"]), events_of(truth)), command, cpu)
