"""
Times floods from IPv6 addresses whose hashes collide under seed 0, the default for files. Each flood is also
timed under another seed, where its addresses do not collide.
"""
import json
import random
import statistics
import subprocess
import time
from pathlib import Path
from typing import Callable

from shapes import write_ipv6_flood

PACKETS = 1_000_000
MOST_SLOWDOWN = 1.5
WORD = 2**64
# XXH3 mixes these into the two halves of a key.
FIRST_MASK, SECOND_MASK = 0x6782737BEA4239B9, 0xAF56BC3B0996523A
UNDO_AVALANCHE, UNDO_GOLDEN = pow(0x165667919E3779F9, -1, WORD), pow(0x9E3779B97F4A7C15, -1, WORD)


def address_with(hashed: int) -> int:
    """Returns an address with this hash. An upper half equal to its mask zeroes XXH3's product; the rest inverts."""
    hashed = (hashed ^ hashed >> 32) * UNDO_AVALANCHE % WORD
    return FIRST_MASK << 64 | ((hashed ^ hashed >> 37) - 16) % WORD ^ SECOND_MASK


def in_one_slot(bits: int) -> int:
    """Returns a hash for one fixed slot of a table that mixes by a shift and the golden ratio, using middle bits."""
    key = (bits & 0xFF00_0000_00FF_FFFF) * UNDO_GOLDEN % WORD
    return key ^ key >> 29 ^ key >> 58


HASHES: dict[str, Callable[[int], int]] = {
    "the same upper half": lambda bits: bits >> 32,
    "the same lower half": lambda bits: bits >> 32 << 32,
    "the same but for 16 bits": lambda bits: bits & 0xFFFF_0000,
    "one slot of a hash table": in_one_slot,
}


def check_collisions(weir: Path, capture: Path) -> None:
    """Exits unless the addresses still collide: hashes with the same upper half share one databrick bin."""
    write_ipv6_flood(capture, map(address_with, range(1000)))
    report = json.loads(subprocess.check_output([weir, "analyze", "--json", capture]))
    if max(report["matrix"]["src"]["packets"]) != 1000:
        raise SystemExit("these addresses no longer collide: bench/collisions.py does not know the hash")


def seconds_with(weir: Path, capture: Path, seed: int) -> float:
    began = time.perf_counter()
    subprocess.run([weir, "analyze", "--threads", "1", "--seed", str(seed), capture], check=True,
                   stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def withstands_collisions(weir: Path, folder: Path) -> bool:
    capture, draw, worst = folder / "collisions.pcap", random.Random(1), 0.0
    check_collisions(weir, capture)
    print(f"\nTime of a flood whose sources collide, over its time under another seed (synthetic, {PACKETS:,} packets)")
    for name, hashed in HASHES.items():
        write_ipv6_flood(capture, (address_with(hashed(draw.getrandbits(64))) for _ in range(PACKETS)))
        ratio = statistics.median(seconds_with(weir, capture, 0) / seconds_with(weir, capture, 1) for _ in range(5))
        print(f"  {name:28}{ratio:8.2f}", flush=True)
        worst = max(worst, ratio)
    return worst <= MOST_SLOWDOWN
