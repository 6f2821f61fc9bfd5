"""Flow exports, built by hand from the standards. A field is (element, length, value)."""
import struct

from craft import ACK, T0, TCP, UDP, ethernet, ip, packed, pcap, tcp, udp

UPTIME = 1_000_000
VARIABLE = 65535


def flow(src="10.0.0.1", dst="10.0.0.2", packets=10, size=1000, sport=40000, dport=443, protocol=6):
    first, second = (27, 28) if ":" in src else (8, 12)
    counts = [(2, 8, packets), (1, 8, size)] if packets is not None else []
    return [(first, len(packed(src)), packed(src)), (second, len(packed(dst)), packed(dst)), (7, 2, sport),
            (11, 2, dport), (4, 1, protocol), *counts]


def during(start, end):
    """In seconds from T0."""
    return [(152, 8, round((T0 + start) * 1000)), (153, 8, round((T0 + end) * 1000))]


def through(in_if, out_if, direction=None):
    return [(10, 4, in_if), (14, 4, out_if)] + ([] if direction is None else [(61, 1, direction)])


def text(element, value, length=VARIABLE):
    """A fixed length is filled with zeros."""
    return element, length, value if length == VARIABLE else value.ljust(length, b"\0")


def translated(src, dst, sport=0, dport=0, elements=None):
    """The post-NAT addresses and ports."""
    first, second, third, fourth = elements or ((281, 282, 227, 228) if ":" in src else (225, 226, 227, 228))
    return [(first, len(packed(src)), packed(src)), (second, len(packed(dst)), packed(dst)), (third, 2, sport),
            (fourth, 2, dport)]


def specifiers(fields):
    """An element may be (enterprise, number)."""
    return b"".join(struct.pack("!HHI", element[1] | 0x8000, length, element[0]) if isinstance(element, tuple)
                    else struct.pack("!HH", element, length) for element, length, _ in fields)


def flowset(number, body):
    return struct.pack("!HH", number, len(body) + 4) + body


def template(number, fields, version=10, scopes=0):
    if scopes and version == 9:
        return flowset(1, struct.pack("!HHH", number, 4 * scopes, 4 * (len(fields) - scopes)) + specifiers(fields))
    head = struct.pack("!HH", number, len(fields)) + (struct.pack("!H", scopes) if scopes else b"")
    return flowset(3 if scopes else 2 * (version == 10), head + specifiers(fields))


def encoded(length, value):
    if length != VARIABLE:
        return value if isinstance(value, bytes) else value.to_bytes(length, "big")
    return (bytes([len(value)]) if len(value) < 255 else struct.pack("!BH", 255, len(value))) + value


def data(number, *records):
    return flowset(number, b"".join(encoded(length, value) for fields in records for _, length, value in fields))


def described(*records, number=256, version=10, scopes=0):
    return template(number, records[0], version, scopes) + data(number, *records)


def message(*sets, version=10, time=0, domain=0, sequence=0, uptime=UPTIME):
    body = b"".join(sets)
    if version == 9:
        return struct.pack("!HHIIII", 9, len(sets), uptime, T0 + time, sequence, domain) + body
    return struct.pack("!HHIII", 10, 16 + len(body), T0 + time, sequence, domain) + body


def netflow5(first=UPTIME, last=UPTIME, uptime=UPTIME, rate=0, sequence=0):
    return (struct.pack("!HHIIIIHH", 5, 1, uptime, T0, 0, sequence, 0, rate) + packed("10.0.0.1") + packed("10.0.0.2")
            + struct.pack("!8xIIIIHHxBB9x", 10, 1000, first, last, 40000, 443, 0x1b, 6))


def old_netflow(version, count=1):
    """Version 1 or 7, of 10 packets each from interface 3 to 4."""
    start = packed("10.0.0.1") + packed("10.0.0.2") + struct.pack("!4xHH4IHH", 3, 4, 10, 1000, UPTIME, UPTIME, 4000, 80)
    header = struct.pack("!HHIII", version, count, UPTIME, T0, 0)
    if version == 1:
        return header + count * (start + struct.pack("!2xBxB7x", 6, 0x1b))
    return header + bytes(8) + count * (start + struct.pack("!xBBxHH8x", 0x1b, 6, 64500, 64501))


def tagged(tag, body):
    return struct.pack("!II", tag, len(body)) + body


def header_record(packet, protocol=11):
    return tagged(1, struct.pack("!IIII", protocol, len(packet), 0, len(packet)) + packet + bytes(-len(packet) % 4))


def sample(*records, rate=100, sequence=0, source=0, pool=0, drops=0, in_if=0, out_if=0):
    header = struct.pack("!8I", sequence, source, rate, pool % 2**32, drops, in_if, out_if, len(records))
    return tagged(1, header + b"".join(records))


def expanded_sample(*records, rate=100, source=0, in_if=(0, 0), out_if=(0, 0)):
    """An interface is (format, value)."""
    return tagged(3, struct.pack("!11I", 0, 0, source, rate, 0, 0, *in_if, *out_if, len(records)) + b"".join(records))


def counter_sample(*records, source=0, source_type=0, expanded=False):
    source_id = struct.pack("!II", source_type, source) if expanded else struct.pack("!I", source_type << 24 | source)
    return tagged(4 if expanded else 2, bytes(4) + source_id + struct.pack("!I", len(records)) + b"".join(records))


def generic_counters(index):
    return tagged(1, struct.pack("!I84x", index))


def port_name(name):
    return tagged(1005, struct.pack("!I", len(name)) + name + bytes(-len(name) % 4))


def sflow(*samples, sequence=0):
    return (struct.pack("!II", 5, 1) + packed("192.0.2.9") + struct.pack("!4I", 0, sequence, 0, len(samples))
            + b"".join(samples))


def sent(payload, time=0, exporter="192.0.2.1", port=50000):
    return T0 + time, ethernet(ip(exporter, "192.0.2.200", UDP, udp(port, 9995, payload)))


def segment(data, sequence, time=0, flags=ACK, port=50000):
    """A part of an exporter's TCP stream."""
    return T0 + time, ethernet(ip("192.0.2.1", "192.0.2.200", TCP, tcp(port, 4739, flags, data, sequence)))


def exports(*datagrams):
    """Each is a payload, or what sent() makes of one."""
    return pcap(sent(d) if isinstance(d, bytes) else d for d in datagrams)
