"""Flow exports, built by hand from the standards. A field is (element, length, value)."""
import struct

from craft import T0, UDP, ethernet, ip, packed, pcap, udp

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


def tagged(tag, body):
    return struct.pack("!II", tag, len(body)) + body


def header_record(packet, protocol=11):
    return tagged(1, struct.pack("!IIII", protocol, len(packet), 0, len(packet)) + packet + bytes(-len(packet) % 4))


def sample(*records, rate=100):
    return tagged(1, struct.pack("!8I", 0, 0, rate, 0, 0, 0, 0, len(records)) + b"".join(records))


def sflow(*samples, sequence=0):
    return (struct.pack("!II", 5, 1) + packed("192.0.2.9") + struct.pack("!4I", 0, sequence, 0, len(samples))
            + b"".join(samples))


def sent(payload, time=0, exporter="192.0.2.1", port=50000):
    return T0 + time, ethernet(ip(exporter, "192.0.2.200", UDP, udp(port, 9995, payload)))


def exports(*datagrams):
    """Each is a payload, or what sent() makes of one."""
    return pcap(sent(d) if isinstance(d, bytes) else d for d in datagrams)
