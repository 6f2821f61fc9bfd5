"""Times `weir query` beside nfdump on ten million synthetic flows, and checks that their answers agree."""
import argparse
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

TOP = 10
# For each of weir's keys: nfdump's name in -A, and in its output format.
KEYS = {
    "src": ("srcip", "%sa"),
    "dst": ("dstip", "%da"),
    "dst/24": ("dstip4/24", "%da"),
    "proto": ("proto", "%pr"),
    "sport": ("srcport", "%sp"),
    "dport": ("dstport", "%dp"),
}
# The workload, nfdump's option for the compression, the keys, and the filter in weir's and in nfdump's words.
QUESTIONS = [
    ("mix", "", "proto", "", ""),
    ("mix", "", "src", "udp and port 53", "proto udp and port 53"),
    ("mix", "-y", "dport", "", ""),
    ("mix", "-y", "dst/24", "ip and tcp dst port 443", "ipv4 and proto tcp and dst port 443"),
    ("mix", "-y", "src,dst", "", ""),
    ("flood", "-y", "src", "", ""),
    ("flood", "-y", "src,dst,sport,dport,proto", "src net 0.0.0.0/1", "src net 0.0.0.0/1"),
]


@dataclass
class Contender:
    name: str
    command: list[str]
    wall: list[float] = field(default_factory=list)
    cpu: list[float] = field(default_factory=list)
    mebibytes: float = 0
    out: str = ""

    def run(self) -> None:
        began = time.perf_counter()
        done = subprocess.run(["time", "-f", "%U %S %M", *self.command], check=True, capture_output=True, text=True)
        self.wall.append(time.perf_counter() - began)
        user, system, kibibytes = map(float, done.stderr.split()[-3:])
        self.cpu.append(user + system)
        self.mebibytes, self.out = max(self.mebibytes, kibibytes / 1024), done.stdout


def nfdump(*args: str | Path) -> str:
    return subprocess.run(["nfdump", *args], check=True, capture_output=True, text=True).stdout


def flows_in(path: Path) -> int:
    return int(nfdump("-I", "-r", path).split("Flows:")[1].split()[0])


def make_input(weir: Path, workload: str, compression: str, flows: int, folder: Path) -> Path:
    """One nfcapd file: the flows that nfpcapd makes of the scenario, repeated until there are enough."""
    once, path = folder / f"{workload}.once", folder / f"{workload}{compression}-{flows}.nfcapd"
    with tempfile.TemporaryDirectory(dir=folder) as scratch, tempfile.TemporaryDirectory(dir=folder) as copies:
        if not once.exists():
            with (folder / "capture.pcap").open("wb") as capture:
                subprocess.run([weir, "synth", workload, "-o", "-"], stdout=capture, check=True)
            subprocess.run(["nfpcapd", "-r", capture.name, "-w", scratch], check=True, capture_output=True)
            Path(capture.name).unlink()
            nfdump("-R", scratch, "-w", once)
        if not path.exists():
            for copy in range(max(round(flows / flows_in(once)), 1)):
                Path(copies, f"nfcapd.{copy:04}").hardlink_to(once)
            nfdump("-R", copies, "-w", path, *compression.split())
    return path


def check(keys: list[str], ours: str, theirs: str) -> None:
    """Each of nfdump's rows must be one of weir's, or be within weir's bound on the groups that it does not list."""
    answer = json.loads(ours)
    rows = {tuple(str(row[key]).split("/")[0] for key in keys): row for row in answer["rows"]}
    lines = [line.split() for line in theirs.splitlines()]
    agree = not answer["exact"] or [row["bytes"] for row in answer["rows"]] == [int(cells[-3]) for cells in lines]
    for cells in lines:
        row = rows.get(tuple(cells[:-3]))
        for unit, cell in zip(("bytes", "packets", "flows"), cells[-3:]):
            agree &= not row or row[unit] <= int(cell) <= row.get(f"{unit}_high", row[unit])
        agree &= bool(row) or int(cells[-3]) <= answer["unlisted_bytes_high"]
    if not agree or len(lines) != len(rows):
        raise SystemExit(f"the answers differ:\n{ours}\n{theirs}")


def compare(weir: Path, path: Path, by: str, filters: tuple[str, str], rounds: int) -> None:
    keys = by.split(",")
    columns = " ".join(KEYS[key][1] for key in keys)
    peer = Contender(
        "nfdump -A",
        [
            "nfdump",
            "-r",
            str(path),
            "-q",
            "-N",
            "-6",
            "-A",
            ",".join(KEYS[key][0] for key in keys),
            "-O",
            "bytes",
            "-n",
            str(TOP),
            "-o",
            f"fmt:{columns} %byt %pkt %fl",
            filters[1] or "any",
        ],
    )
    ours = Contender(
        "weir query",
        [
            str(weir),
            "query",
            "--json",
            "--by",
            by,
            "--top",
            str(TOP),
            str(path),
            *(["--filter", filters[0]] if filters[0] else []),
        ],
    )
    contenders = [peer, ours, Contender("reading the file", ["dd", f"if={path}", "of=/dev/null", "bs=256K"])]
    if len(keys) == 1 and "/" not in by:
        contenders.insert(
            1,
            Contender(
                "nfdump -s",
                ["nfdump", "-r", str(path), "-s", f"{KEYS[by][0]}/bytes", "-n", str(TOP), filters[1] or "any"],
            ),
        )
    for _ in range(rounds):
        for contender in contenders:
            contender.run()
    check(keys, ours.out, peer.out)
    answer = json.loads(ours.out)
    groups = f"{answer['groups']:,} groups" if answer["groups"] else "more groups than fit"
    accuracy = "exact" if answer["exact"] else "with bounds"
    print(f"  by {by}, filter {filters[0] or 'none'}: {groups}, {accuracy}; nfdump agrees")
    print(f"    {'':18}{'median s':>9}{'range s':>13}{'ratio':>8}{'CPU s':>8}{'MiB':>7}")
    fastest = min(statistics.median(c.wall) for c in contenders if c.name.startswith("nfdump"))
    for c in contenders:
        print(
            f"    {c.name:18}{statistics.median(c.wall):9.2f}{f'{min(c.wall):.2f}-{max(c.wall):.2f}':>13}"
            f"{statistics.median(c.wall) / fastest:8.2f}{statistics.median(c.cpu):8.2f}{c.mebibytes:7.0f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--flows", type=int, default=10_000_000, help="about this many")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the input for the next run")
    options = parser.parse_args()
    weir = options.build.resolve() / "weir"
    print("Each ratio is to the faster of nfdump's ways.")
    with tempfile.TemporaryDirectory(dir=options.build) as scratch:
        for workload, compression, by, ours, theirs in QUESTIONS:
            path = make_input(weir, workload, compression, options.flows, options.keep or Path(scratch))
            print(f"\n{workload} (synthetic, {flows_in(path):,} flows, {'LZ4' if compression else 'not compressed'})")
            compare(weir, path, by, (ours, theirs), options.rounds)


if __name__ == "__main__":
    main()
