"""Times a search in a day of nfcapd files against nfdump, and reports from a stored week, on synthetic traffic."""
import argparse
import json
import random
import shlex
import statistics
import struct
import subprocess
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from query import flows_in
from timing import Contender, compare

DAY = 86400
QUARTER = 900  # seconds
FILE_NAME = "nfcapd.%Y%m%d%H%M"
# In nfdump's files: the sizes of headers, the type of a flow record, and the types of its elements.
FILE_HEADER, BLOCK_HEADER, FLOW_HEADER, ELEMENT_HEADER = 40, 12, 12, 4
FLOW = 11
GENERIC, IPV4, IPV6 = 1, 2, 3


def ask(weir: Path, *args: object) -> Any:
    return json.loads(subprocess.run([weir, *map(str, args), "--json"], check=True, capture_output=True).stdout)


def synth(weir: Path, seconds: int, rate: int) -> list[str]:
    return [str(weir), "synth", "ordinary", "--duration", str(seconds), "--rate", str(rate), "-o", "-"]


def field_masks(nfcapd: bytes) -> tuple[int, int]:
    """For an uncompressed file of nfdump 1.7, read as one little-endian number: a 1 in the lowest bit of each
    flow's times, and the same for its addresses. Of an IPv6 address, that is the lowest bit of the /64."""
    times, addresses = bytearray(len(nfcapd)), bytearray(len(nfcapd))
    fields = {GENERIC: (times, (0, 8, 16)), IPV4: (addresses, (0, 4)), IPV6: (addresses, (0, 16))}
    block = FILE_HEADER
    while block < len(nfcapd):
        records, size = struct.unpack_from("<II", nfcapd, block)
        record = block + BLOCK_HEADER
        for _ in range(records):
            kind, length = struct.unpack_from("<HH", nfcapd, record)
            element = record + FLOW_HEADER
            while kind == FLOW and element < record + length:
                number, element_length = struct.unpack_from("<HH", nfcapd, element)
                mask, offsets = fields.get(number, (times, ()))
                for offset in offsets:
                    mask[element + ELEMENT_HEADER + offset] = 1
                element += element_length
            record += length
        block += BLOCK_HEADER + size
    return int.from_bytes(times, "little"), int.from_bytes(addresses, "little")


def make_archive(weir: Path, rate: int, archive: Path) -> None:
    """A day in files of five minutes, compressed with LZ4. nfpcapd makes the flows of the first quarter of an hour.
    Each other quarter repeats them at its own time, with 24 bits of all addresses flipped by its own random key."""
    keys = random.Random(1).sample(range(1 << 24), DAY // QUARTER)
    with tempfile.TemporaryDirectory(dir=archive.parent) as name:
        scratch = Path(name)
        (scratch / "archive").mkdir()
        with (scratch / "pcap").open("wb") as out:  # nfpcapd takes no pipe
            subprocess.run(synth(weir, QUARTER - 1, rate), stdout=out, stderr=subprocess.DEVNULL, check=True)
        subprocess.run(["nfpcapd", "-r", out.name, "-t", "300", "-w", scratch], check=True, capture_output=True)
        for path in sorted(scratch.glob("nfcapd.2*")):
            original = path.read_bytes()
            content, (times, addresses) = int.from_bytes(original, "little"), field_masks(original)
            for quarter, key in enumerate(keys):
                copy = (content + times * (quarter * QUARTER * 1000)) ^ (addresses * key)
                (scratch / "copy").write_bytes(copy.to_bytes(len(original), "little"))
                start = datetime.strptime(path.name, FILE_NAME) + timedelta(seconds=quarter * QUARTER)
                subprocess.run(
                    ["nfdump", "-r", scratch / "copy", "-y", "-w", scratch / "archive" / start.strftime(FILE_NAME)],
                    check=True,
                    capture_output=True,
                )
        (scratch / "archive").rename(archive)


def rare_host(weir: Path, archive: Path, store: Path) -> str:
    """Returns a host that occurs in three files."""
    noon = sorted(archive.iterdir())[144]
    for row in ask(weir, "analyze", "--top", 4000, noon)["top"]["src"]["bytes"][::-1]:
        if ask(weir, "search", "--store", store, row["key"])["files_opened"] == 3:
            return str(row["key"])
    raise SystemExit("no host occurs in three files")


def search(weir: Path, rate: int, archives: Path, folder: Path) -> None:
    archive, store = archives / f"archive-{rate}", folder / f"index-{rate}"
    if not archive.exists():
        make_archive(weir, rate, archive)
    began = time.perf_counter()
    subprocess.run([weir, "index", "--store", store, archive], check=True)
    print(
        f"indexing took {time.perf_counter() - began:.1f} s; "
        f"the index has {(store / 'weir.db').stat().st_size / 1e6:.1f} MB "
        f"for {sum(path.stat().st_size for path in archive.iterdir()) / 1e6:.0f} MB of files"
    )
    host = rare_host(weir, archive, store)
    found = ask(weir, "search", "--store", store, host)
    theirs = json.loads(subprocess.check_output(["nfdump", "-R", archive, "-o", "json", f"host {host}"]))
    print(
        f"{host}: weir opens {found['files_opened']} of {found['files_total']} files "
        f"for {len(found['flows'])} flows and "
        f"{found['bytes']} bytes; nfdump finds {len(theirs)} and {sum(flow['in_bytes'] for flow in theirs)}"
    )
    compare(
        "search, synthetic",
        [
            Contender("weir search", shlex.join([str(weir), "search", "--store", str(store), host]), 9),
            Contender("nfdump -R", shlex.join(["nfdump", "-R", str(archive), f"host {host}"]), 9),
        ],
        sum(map(flows_in, archive.iterdir())),
        "flows",
        folder,
    )


def week(weir: Path, rate: int, size: str, folder: Path) -> None:
    store = folder / "week"
    began = time.perf_counter()
    with subprocess.Popen(synth(weir, 7 * DAY, rate), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as source:
        direct = json.loads(
            subprocess.check_output(
                [weir, "analyze", "--json", "--store", store, "--store-size", size, "-"], stdin=source.stdout
            )
        )
    stored = ask(weir, "report", "--store", store)
    print(
        f"\na week ({direct['totals']['packets']:,} packets) took {time.perf_counter() - began:.0f} s "
        "to make and store, and has "
        f"{sum(path.stat().st_size for path in store.iterdir()) / 2**20:.0f} MiB under a limit of {size}"
    )
    for unit in ("packets", "bytes"):
        print(f"  {unit}: {direct['totals'][unit]:,} read, {stored['totals'][unit]:,} stored")
    end, chance = int(datetime.fromisoformat(direct["end"]).timestamp()), random.Random(1)
    for title, reach in (("the week", 7 * DAY), ("its last two days", 2 * DAY), ("its last two hours", 7200)):
        times = []
        for _ in range(40):
            first, last = sorted(chance.sample(range(end - reach, end), 2))
            began = time.perf_counter()
            subprocess.run(
                [weir, "report", "--store", store, "--from", str(first), "--to", str(last)],
                check=True,
                capture_output=True,
            )
            times.append(time.perf_counter() - began)
        print(
            f"  reports on 40 random periods of {title}: "
            f"median {statistics.median(times):.2f} s, longest {max(times):.2f} s"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--archive-rates", type=int, nargs="*", default=[1200, 15800], help="packets a second")
    parser.add_argument("--week-rate", type=int, default=500, help="the same; 0 leaves the week out")
    parser.add_argument("--store-size", default="2G")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the archives for the next run")
    options = parser.parse_args()
    weir = options.build.resolve() / "weir"
    with tempfile.TemporaryDirectory(dir=weir.parent) as folder:
        for rate in options.archive_rates:
            search(weir, rate, (options.keep or Path(folder)).resolve(), Path(folder))
        if options.week_rate:
            week(weir, options.week_rate, options.store_size, Path(folder))


if __name__ == "__main__":
    main()
