"""Captures that `weir synth` does not make."""
import struct
from pathlib import Path
from typing import Iterable, Iterator

FILE_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
HEADERS = 74  # bytes of Ethernet, IPv6 and TCP
START = 1767225600  # as in all synthetic traffic


def record_offsets(capture: bytes | bytearray) -> Iterator[int]:
    """Yields the offset at which each record of a little-endian pcap begins."""
    at = len(FILE_HEADER)
    while at + 16 <= len(capture):
        yield at
        at += 16 + struct.unpack_from("<I", capture, at + 8)[0]


def shift(capture: bytearray, by: int) -> list[int]:
    """Moves every record by `by` seconds, and returns each record's new time in seconds."""
    seconds = []
    for at in record_offsets(capture):
        seconds.append(struct.unpack_from("<I", capture, at)[0] + by)
        struct.pack_into("<I", capture, at, seconds[-1])
    return seconds


def write_ipv6_flood(path: Path, sources: Iterable[int]) -> None:
    """A SYN from each source to one host, 250,000 a second."""
    before = bytes.fromhex("020000000001 020000000002 86dd 60000000 0014 06 40")
    victim = bytes.fromhex("20010db8").ljust(15, b"\0") + b"\1"
    with path.open("wb") as out:
        out.write(FILE_HEADER)
        for n, source in enumerate(sources):
            out.write(struct.pack("<4I", START + n // 250000, n % 250000 * 4, 74, 74) + before
                      + source.to_bytes(16, "big") + victim
                      + struct.pack("!HH8xBB6x", 1024 + n * 7 % 64000, 80, 0x50, 2))


def write_full_payloads(path: Path, headers: bytes) -> None:
    """Pads each frame to its length on the wire."""
    with path.open("wb") as out:
        out.write(FILE_HEADER)
        for at in record_offsets(headers):
            seconds, fraction, captured, length = struct.unpack_from("<4I", headers, at)
            out.write(struct.pack("<4I", seconds, fraction, length, length)
                      + headers[at + 16:at + 16 + captured].ljust(length, b"\0"))


def address_offsets(frame: bytes, both: bool) -> list[int]:
    """Where the second and third bytes of the source's address lie, or of `both`; nowhere in a frame without IP."""
    source, size = {b"\x08\x00": (26, 4), b"\x86\xdd": (22, 16)}.get(frame[12:14], (len(frame), 0))
    return [at + 1 for at in (source, source + size)[:1 + both] if at + 3 <= len(frame)]


def write_copies(path: Path, real: bytes, copies: int, both: bool) -> None:
    """
    Each frame of a little-endian Ethernet pcap, cut to its headers, `copies` times at its own time. Each copy has
    fresh sources, or with `both` fresh destinations too.
    """
    changed = [[bytes(byte ^ (copy >> shift & 255) for copy in range(copies)) for byte in range(256)]
               for shift in (8, 0)]
    with path.open("wb") as out:
        out.write(real[:len(FILE_HEADER)])
        for at in record_offsets(real):
            seconds, fraction, captured, length = struct.unpack_from("<4I", real, at)
            frame = real[at + 16:at + 16 + min(captured, HEADERS)]
            records = bytearray((struct.pack("<4I", seconds, fraction, len(frame), length) + frame) * copies)
            for offset in address_offsets(frame, both):
                for byte in (0, 1):
                    records[16 + offset + byte::16 + len(frame)] = changed[byte][frame[offset + byte]]
            out.write(records)
