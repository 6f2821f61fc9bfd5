"""Compares the incidents that a detector raised with what really happened."""
import ipaddress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

LATEST = 90  # seconds after an attack's end in which its flows may still be exported


def seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()


@dataclass(eq=False)
class Event:
    """An attack or a harmless surge. Its kind is flood, answered (a flood too), scan or harmless."""
    kind: str
    name: str
    subject: str
    start: float
    end: float
    due: float  # from when it can be known; delays count from here
    about: str = ""

    @property
    def is_attack(self) -> bool:
        return self.kind != "harmless"


@dataclass(eq=False)
class Alarm:
    kind: str
    subject: str
    start: float
    detected: float
    end: float
    high: bool = True
    about: str = ""

    def touches(self, event: Event) -> bool:
        mine, true = ipaddress.ip_network(self.subject), ipaddress.ip_network(event.subject)
        return mine.version == true.version and mine.overlaps(true) and self.is_during(event)

    def is_during(self, event: Event) -> bool:
        return event.start <= self.detected <= event.end + LATEST and self.end >= event.start

    def names(self, event: Event, exactly: bool) -> bool:
        """Unless `exactly`, any host within the true prefix will do."""
        return (self.kind == ("scan" if event.kind == "scan" else "flood") and self.touches(event)
                and (not exactly or ipaddress.ip_network(self.subject) == ipaddress.ip_network(event.subject)))


def alarms_of(incidents: list[dict[str, Any]]) -> list[Alarm]:
    return [Alarm(i["kind"], i["subject"], seconds(i["start"]), seconds(i["detected"]), seconds(i["end"]),
                  i.get("confidence", "high") == "high",
                  f"{i['headline']}, {i['peak_pps']:,} packets/s, {i['sources']:,} sources")
            for i in incidents if not i.get("merged_into")]


@dataclass
class Score:
    events: list[Event] = field(default_factory=list)
    delays: dict[Event, float] = field(default_factory=dict)  # of the attacks that were found
    only_low: list[Event] = field(default_factory=list)  # attacks that were missed, but listed with low confidence
    false: list[tuple[Alarm, Event | None]] = field(default_factory=list)  # each with its likely cause
    other_low: int = 0

    @property
    def attacks(self) -> list[Event]:
        return [event for event in self.events if event.is_attack]

    @property
    def missed(self) -> list[Event]:
        return [event for event in self.attacks if event not in self.delays]

    @property
    def alerted_surges(self) -> set[Event]:
        return {cause for _, cause in self.false if cause and not cause.is_attack}

    def add(self, other: "Score") -> None:
        self.events += other.events
        self.delays |= other.delays
        self.only_low += other.only_low
        self.false += other.false
        self.other_low += other.other_low


def cause_of(alarm: Alarm, events: list[Event]) -> Event | None:
    """The event with the alarm's subject, or else the one in which the alarm began."""
    same_subject = [event for event in events if alarm.touches(event)]
    same_time = [event for event in events if event.start - 1 <= alarm.start <= event.end]
    causes = same_subject or same_time
    return max(causes, key=lambda event: event.start) if causes else None


def score(alarms: list[Alarm], events: list[Event], exactly: bool = True) -> Score:
    """With `exactly`, a second alarm for one attack is a false one."""
    result = Score(list(events))
    left = sorted(alarms, key=lambda alarm: (not alarm.high, alarm.detected))
    for attack in result.attacks:
        hits = [alarm for alarm in left if alarm.names(attack, exactly)]
        if hits and hits[0].high:
            result.delays[attack] = max(hits[0].detected - attack.due, 0)
        elif hits:
            result.only_low.append(attack)
        left = [alarm for alarm in left if alarm not in (hits[:1] if exactly else hits)]
    result.false = [(alarm, cause_of(alarm, events)) for alarm in left if alarm.high]
    result.other_low = len(left) - len(result.false)
    return result


def faults(result: Score, zero: float) -> list[str]:
    """A line for each miss and each false alert, with times in seconds since `zero`."""
    lines = [f"{'LOW' if event in result.only_low else 'MISSED'} {describe(event, zero)}" for event in result.missed]
    for alarm, cause in result.false:
        lines.append(f"FALSE {alarm.about}, {alarm.start - zero:.0f}-{alarm.end - zero:.0f} s, raised at "
                     f"{alarm.detected - zero:.0f}" + (f"\n        during {describe(cause, zero)}" if cause else ""))
    return lines


def describe(event: Event, zero: float) -> str:
    return f"{event.name} {event.subject}, {event.start - zero:.0f}-{event.end - zero:.0f} s {event.about}".rstrip()
