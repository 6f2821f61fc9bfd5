"""Scores real captures: each alone, and the attacks spliced into the traffic of a real DNS server."""
import json
import math
import random
import socket
import struct
import subprocess
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from scoring import Event, Score, alarms_of, score
from shapes import FILE_HEADER, START, record_offsets
from simulation import Tools

ATTACKS = {
    "data/attacks/ddos-amp-dns-fragmented.pcap": ("flood", "10.10.10.10"),
    "data/attacks/ddos-amp-snmp.pcapng": ("flood", "10.10.10.10"),
    "data/attacks/ddos-cic2019-synflood.pcap": ("flood", "192.168.50.4"),
    "data/attacks/ddos-syn-ecn-cwr-dominate.pcapng": ("flood", "10.10.10.10"),
    "data/attacks/ddos-synflood-spoofed.pcap": ("flood", "10.10.10.10"),
    "data/attacks/ddos-tcp-syn-synack-sameport.pcapng": ("flood", "10.10.10.10"),
    "data/attacks/scan-horizontal-icmp.pcap": ("scan", "10.0.0.128"),
    "data/attacks/scan-horizontal-tcp-syn.pcapng": ("scan", "10.0.0.128"),
    "data/attacks/scan-ip-protocol.pcapng": ("scan", "10.0.0.128"),
    "data/attacks/scan-vertical-ctu.nfcapd": ("scan", "147.32.80.119"),
    "data/attacks/scan-vertical-nmap-syn.pcap": ("scan", "172.16.0.8"),
    "data/attacks/scan-vertical-tcp-ack.pcap": ("scan", "10.0.0.135"),
    "data/attacks/scan-vertical-tcp-syn.pcap": ("scan", "10.0.0.140"),
    "cases/attacks/flood-connections.pcap": ("flood", "10.10.10.241"),
    "cases/attacks/flood-many-ports.pcap": ("flood", "192.168.1.51"),
    "cases/attacks/flood-slowloris.pcap": ("flood", "192.168.56.102"),
    "cases/attacks/reflection-dns-small.pcap": ("flood", "100.100.109.241"),
    "cases/attacks/scan-100-ports.pcap": ("scan", "10.129.0.4"),
    "cases/attacks/scan-udp-nmap.pcap": ("scan", "192.168.1.10"),
}
# One host sends to many ports of another, fast. Either reading is right, but not both.
ALSO_RIGHT = {"flood-many-ports.pcap": ("scan", "192.168.1.58")}
BACKGROUND, SERVER, BACKGROUND_SECONDS = "cases/harmless/dns-authoritative.pcap", "100.100.109.229", 60
LEAD = 45
VIEWS = ("both ways", "one way", "sFlow")
IPV4, IPV6 = b"\x08\x00", b"\x86\xdd"


class Frame(NamedTuple):
    time: float
    data: bytes
    length: int


def read_frames(path: Path, start: float) -> list[Frame]:
    """The IP frames of a little-endian Ethernet pcap, moved to begin at `start`."""
    data, frames = path.read_bytes(), []
    for at in record_offsets(data):
        second, microsecond, captured, length = struct.unpack_from("<4I", data, at)
        if data[at + 28:at + 30] in (IPV4, IPV6):
            frames.append(Frame(second + microsecond / 1e6, data[at + 16:at + 16 + captured], length))
    first = min(frame.time for frame in frames)
    return [frame._replace(time=frame.time - first + start) for frame in frames]


def pcap(frames: list[Frame]) -> bytes:
    return FILE_HEADER + b"".join(struct.pack("<4I", int(f.time), int(f.time % 1 * 1e6), len(f.data), f.length) + f.data
                                  for f in frames)


def as_sflow(frames: list[Frame], sampling: int) -> Iterator[Frame]:
    """One datagram for each sample."""
    rng, agent = random.Random(sampling), socket.inet_aton("192.0.2.1")
    for n, frame in enumerate((frame for frame in frames if rng.randrange(sampling) == 0), 1):
        header = frame.data[:128]
        record = struct.pack("!4I", 1, frame.length + 4, 4, len(header)) + header + bytes(-len(header) % 4)
        sample = struct.pack("!10I", n, 1, sampling, n * sampling, 0, 1, 2, 1, 1, len(record)) + record
        uptime = int((frame.time - START) * 1000)
        body = struct.pack("!2I4s6I", 5, 1, agent, 0, n, uptime, 1, 1, len(sample)) + sample
        data = (bytes(12) + IPV4 + struct.pack("!HHIBBH4s4s", 0x4500, 28 + len(body), 0, 64, 17, 0, agent, agent)
                + struct.pack("!4H", 50000, 6343, 8 + len(body), 0) + body)
        yield Frame(frame.time, data, len(data))


def is_query(frame: Frame) -> bool:
    port = 36 if frame.data[12:14] == IPV4 else 56
    return frame.data[port:port + 2] == b"\0\x35"


def is_attacking(frame: Frame, kind: str, subject: str) -> bool:
    at = 26 if kind == "scan" else 30
    return frame.data[12:14] == IPV4 and frame.data[at:at + 4] == socket.inet_aton(subject)


def redirected(frame: Frame, victim: str) -> Frame:
    """Puts the server in the victim's place, also where an ICMP error quotes it."""
    return frame._replace(data=frame.data.replace(socket.inet_aton(victim), socket.inet_aton(SERVER)))


def splice(background: list[Frame], attack: list[Frame], kind: str, subject: str, view: str) -> bytes:
    """The server's minute repeats for as long as the attack lasts."""
    # One capture of a scan holds only the refusals.
    attacking = [frame for frame in attack if is_attacking(frame, kind, subject)] or attack
    if view == "one way":
        background, attack = [frame for frame in background if is_query(frame)], attacking
    minutes = math.ceil((max(frame.time for frame in attack) + 5 - START) / BACKGROUND_SECONDS)
    frames = sorted(attack + [frame._replace(time=frame.time + n * BACKGROUND_SECONDS)
                              for n in range(minutes) for frame in background], key=lambda frame: frame.time)
    if view != "sFlow":
        return pcap(frames)
    # Leave 60 samples in the attack's busiest second, and 300 in all, but take at most every other packet.
    peak = max(Counter(int(frame.time) for frame in attacking).values())
    return pcap(list(as_sflow(frames, max(min(peak // 60, len(attacking) // 300), 2))))


def judge(tools: Tools, capture: bytes | Path, name: str, truth: tuple[str, str] | None,
          exports: bool = False) -> Score:
    piped = isinstance(capture, bytes)
    output = subprocess.run(tools.analyze(exports, "--json", "-" if piped else str(capture)), check=True,
                            input=capture if isinstance(capture, bytes) else b"", capture_output=True).stdout
    alarms = alarms_of(json.loads(output)["incidents"])
    if not truth:
        return score(alarms, [])
    readings = [truth, ALSO_RIGHT[name]] if name in ALSO_RIGHT else [truth]
    return max((score(alarms, [Event(kind, name, subject, 0, math.inf, 0)]) for kind, subject in readings),
               key=lambda s: (len(s.delays), len(s.only_low)))


def verdict(s: Score) -> str:
    word = "low" if s.only_low else "MISSED" if s.missed else "found" if s.delays else "quiet"
    return f"{word if s.events else ''} +{len(s.false)}" if s.false else word


def spliced_scores(tools: Tools, background: list[Frame], path: Path, kind: str, subject: str) -> list[Score | None]:
    """Each view with the attack beside the server, then each with a flood aimed at the server."""
    attack = [] if path.suffix == ".nfcapd" else read_frames(path, START + LEAD)
    if not attack:
        return [None for _ in 2 * VIEWS]
    placed = [(attack, subject), ([redirected(frame, subject) for frame in attack], SERVER)]
    return [judge(tools, splice(background, frames, kind, at, view), path.name, (kind, at), view == "sFlow")
            if kind == "flood" or at == subject else None for frames, at in placed for view in VIEWS]


def show(tools: Tools, shared: Path, verbose: bool) -> None:
    print(f"\nReal captures; +N is false alerts\n{'':48}{'beside a real DNS server':>33}{'aimed at that server':>33}\n"
          f"{'':37}" + "".join(f"{view:>11}" for view in ("alone", *VIEWS, *VIEWS)))
    background, sums = read_frames(shared / BACKGROUND, START), [Score() for _ in range(1 + 2 * len(VIEWS))]

    def show_row(path: Path, scores: list[Score | None]) -> None:
        print(f"  {path.name:35.35}" + "".join(f"{verdict(s) if s else '-':>11}" for s in scores), flush=True)
        for column, s in enumerate(scores):
            sums[column].add(s or Score())
            for alarm, _ in s.false if s and verbose else []:
                print(f"      FALSE in column {column + 1}: {alarm.about}")

    for path in sorted([*shared.glob("data/attacks/*"), *shared.glob("cases/attacks/*")], key=lambda p: p.name):
        if truth := ATTACKS.get(str(path.relative_to(shared))):
            show_row(path, [judge(tools, path, path.name, truth), *spliced_scores(tools, background, path, *truth)])
        else:
            print(f"  {path.name}: not scored, as ATTACKS does not say what it holds")
    print(f"  {'all':35}" + "".join(f"{f'{len(s.delays)}/{len(s.attacks)} +{len(s.false)}':>11}" for s in sums))
    print("\nReal traffic without a known attack; nobody has ruled out scans in the isp and wan files")
    for path in [*sorted(shared.glob("cases/harmless/*")), *sorted(shared.glob("data/traffic/*"))]:
        show_row(path, [judge(tools, path, path.name, None)])
