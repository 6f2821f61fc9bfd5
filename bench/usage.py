"""Times a month's chart for one network, and the lists with percentiles, on a store of synthetic flows."""
import argparse
import json
import math
import random
import re
import statistics
import struct
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import Any, Iterator

START = 1767225600
PATTERNS = 37  # of five minutes each, which repeat
PER_MESSAGE = 1500
# The last two say that a flow began and ended at the time of its message.
FIELDS = ((8, 4), (12, 4), (4, 1), (2, 4), (1, 8), (10, 2), (14, 2), (158, 4), (159, 4))


def make_pattern(chance: random.Random, networks: int) -> list[tuple[int, int]]:
    """Packets and bytes to each network. The sizes of the networks follow Zipf's law."""
    packets = [1 + int(chance.uniform(1, 3) * 3e7 / (n + 1)) for n in range(networks)]
    return [(count, int(count * chance.uniform(200, 1400))) for count in packets]


def data_sets(pattern: list[tuple[int, int]]) -> Iterator[bytes]:
    """Each network receives one flow, from the next network."""
    for first in range(0, len(pattern), PER_MESSAGE):
        body = b"".join(
            struct.pack(
                "!IIBIQHH8x",
                10 << 24 | (n + 1) % len(pattern) << 8,
                10 << 24 | n << 8,
                47,
                *pattern[n],
                1 + n % 48,
                1 + n % 7,
            )
            for n in range(first, min(first + PER_MESSAGE, len(pattern)))
        )
        yield struct.pack("!HH", 256, 4 + len(body)) + body


def fill(weir: Path, store: Path, names: Path, patterns: list[list[tuple[int, int]]], periods: int) -> None:
    template = struct.pack("!4H", 2, 8 + 4 * len(FIELDS), 256, len(FIELDS))
    template += b"".join(struct.pack("!HH", *field) for field in FIELDS)
    sets = [list(data_sets(pattern)) for pattern in patterns]
    command = [
        str(weir),
        "analyze",
        "--store",
        str(store),
        "--networks",
        str(names),
        "--window",
        "5min",
        "--sensitivity",
        "off",
        "-",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        assert process.stdin
        for period in range(periods):
            for body in sets[period % PATTERNS]:
                header = struct.pack("!HHIII", 10, 16 + len(template) + len(body), START + 300 * period, 0, 0)
                process.stdin.write(header + template + body)
    if process.returncode:
        raise SystemExit("weir could not fill the store")


def timed(url: str, rounds: int) -> Any:
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        with urllib.request.urlopen(url) as response:
            answer = json.load(response)
        times.append(time.perf_counter() - began)
    print(f"  {url.partition('/v1/')[2]:40} median {statistics.median(times):.3f} s, longest {max(times):.3f} s")
    return answer


def ask(api: str, patterns: list[list[tuple[int, int]]], periods: int) -> None:
    for n in (0, len(patterns[0]) // 2, len(patterns[0]) - 1):
        usage = timed(f"{api}/usage?network=Customer+{n}", 9)
        sizes = sorted(patterns[period % PATTERNS][n][1] for period in range(periods))
        exact = sum(sizes), (sizes[math.ceil(periods * 0.95) - 1] * 8 + 150) // 300
        if (usage["in"]["bytes"], usage["p95"]["in_bps"]) != exact:
            raise SystemExit(f"expected {exact}, and got {usage['in']} and {usage['p95']}")
    timed(f"{api}/series", 9)
    timed(f"{api}/networks", 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--networks", type=int, default=10000, help="each has traffic in every five minutes")
    parser.add_argument("--days", type=int, default=30)
    options = parser.parse_args()
    weir, periods, chance = options.build.resolve() / "weir", options.days * 288, random.Random(1)
    patterns = [make_pattern(chance, options.networks) for _ in range(PATTERNS)]
    with tempfile.TemporaryDirectory(dir=weir.parent) as folder:
        store, names = Path(folder, "store"), Path(folder, "networks")
        names.write_text("".join(f"10.{n >> 8}.{n & 255}.0/24 Customer {n}\n" for n in range(options.networks)))
        began = time.perf_counter()
        fill(weir, store, names, patterns, periods)
        print(
            f"{options.days} days of {options.networks:,} synthetic networks took {time.perf_counter() - began:.0f} s "
            f"to store, in {(store / 'weir.db').stat().st_size / 2**20:.0f} MiB"
        )
        command = [str(weir), "serve", "--store", str(store), "--http", "127.0.0.1:0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                assert server.stderr
                address = next(filter(None, (re.search(r"http://[\d.:]+", line) for line in server.stderr)))
                ask(f"{address[0]}/api/v1", patterns, periods)
            finally:
                server.terminate()
        began = time.perf_counter()
        subprocess.run([weir, "report", "--store", store, "--csv", "networks"], stdout=subprocess.DEVNULL, check=True)
        print(f"  weir report --csv networks: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    main()
