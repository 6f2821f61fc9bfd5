"""Runs detectors on traffic whose incidents are known, and scores what they raise."""
import contextlib
import ipaddress
import json
import subprocess
import tempfile
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Iterable, Iterator

AMON = ("frechet", "relative_volume", "connectivity")
DETECTORS = ("weir", "limit", *AMON)
FIXED_LIMIT = ("--sensitivity", "off", "--limit-pps", "20k", "--limit-bps", "1G")
QUIET = 120  # seconds; flags on one host that are closer than this are one alarm, as weir's are


def seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()


@dataclass
class Event:
    """A true incident from `start`, or an alarm raised at `start`."""
    kind: str
    subject: str
    start: float
    end: float
    vectors: tuple[str, ...] = ()

    @staticmethod
    def of(incident: dict[str, Any], start: str) -> "Event":
        return Event(incident["kind"], incident["subject"], seconds(incident[start]), seconds(incident["end"]),
                     tuple(incident.get("vectors", [incident["vector"]])))

    def names(self, truth: "Event", exactly: bool) -> bool:
        """Whether this alarm matches the incident. Unless `exactly`, any host within the true prefix matches."""
        mine, true = ipaddress.ip_network(self.subject), ipaddress.ip_network(truth.subject)
        right = mine == true or (not exactly and mine.version == true.version and true.overlaps(mine))
        return right and self.kind == truth.kind and self.end >= truth.start and self.start <= truth.end + 10


@dataclass
class Score:
    true: int = 0
    false: list[Event] = field(default_factory=list)
    delays: list[float] = field(default_factory=list)  # one for each true incident that was found
    named: int = 0  # incidents that were found with the right vector
    seconds: float = 0

    def add(self, other: "Score") -> None:
        self.true += other.true
        self.false += other.false
        self.delays += other.delays
        self.named += other.named
        self.seconds += other.seconds


def score(alarms: list[Event], truths: list[Event], exactly: bool, duration: float) -> Score:
    """With `exactly`, a second alarm for one incident is a false one."""
    result = Score(true=len(truths), false=sorted(alarms, key=lambda alarm: alarm.start), seconds=duration)
    for truth in truths:
        hits = [alarm for alarm in result.false if alarm.names(truth, exactly) and alarm.start >= truth.start]
        if hits:
            result.delays.append(hits[0].start - truth.start)
            result.named += truth.vectors[0] in hits[0].vectors
        result.false = [alarm for alarm in result.false if alarm not in (hits[:1] if exactly else hits)]
    return result


def alarms_in(windows: Iterable[dict[str, Any]]) -> dict[str, list[Event]]:
    incidents: dict[str, dict[str, Any]] = {}
    alarms: dict[str, list[Event]] = {name: [] for name in AMON}
    latest: dict[tuple[str, str, str], Event] = {}
    for window in windows:
        incidents.update((incident["id"], incident) for incident in window["incidents"])
        now = seconds(window["end"])
        for side, kind in (("dst", "flood"), ("src", "scan")):
            for flag in window["amon"][side]["flags"]:
                key = (flag["detector"], kind, flag["host"])
                if key not in latest or now - latest[key].end > QUIET:
                    latest[key] = Event(kind, flag["host"], now, now)
                    alarms[flag["detector"]].append(latest[key])
                latest[key].end = now
    return {**alarms, "weir": [Event.of(incident, "detected") for incident in incidents.values()]}


def judge(weir: Path, chunks: Iterable[bytes], *more_input: str, rivals: bool = True) -> dict[str, list[Event]]:
    """Returns the alarms of every detector on the pcap in `chunks`, read together with the files in `more_input`."""
    with contextlib.ExitStack() as stack:
        runs = []
        for options in [(), FIXED_LIMIT] if rivals else [()]:
            out = stack.enter_context(tempfile.TemporaryFile())
            command = [str(weir), "analyze", "--ndjson", "--threads", "1", "--top", "1", *options, "-", *more_input]
            runs.append((stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=out)), out))
        for chunk in chunks:
            for process, _ in runs:
                assert process.stdin
                process.stdin.write(chunk)
        results = []
        for process, out in runs:
            process.communicate()
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, process.args)
            out.seek(0)
            results.append(alarms_in(json.loads(line.rpartition(b',"services"')[0] + b"}") for line in out))
    return {**results[0], "limit": results[-1]["weir"] if rivals else []}


def chunks_of(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: stream.read(1 << 20), b"")


def trial(weir: Path, scenario: str, seed: int, rate: int, duration: int, spliced: tuple[Path, Event] | None = None,
          rivals: bool = True) -> dict[str, Score]:
    with tempfile.NamedTemporaryFile() as labels:
        command = [str(weir), "synth", scenario, f"--seed={seed}", f"--rate={rate}", f"--duration={duration}",
                   "--labels", labels.name, "-o", "-"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as synth:
            assert synth.stdout
            alarms = judge(weir, chunks_of(synth.stdout), *([str(spliced[0])] if spliced else []), rivals=rivals)
        truths = [Event.of(incident, "start") for incident in json.load(labels)["incidents"]]
    truths += [spliced[1]] if spliced else []
    return {name: score(alarms[name], truths, name == "weir", duration) for name in DETECTORS}
