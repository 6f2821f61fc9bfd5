"""Seeds for what routers and mirror ports send: NAT, sampling, fragments, TCP streams and link headers."""
import struct

from craft import (SYN, TCP, UDP, aggregate, ethernet, fragments, ip, pcap, ppi, query, radiotap, snap, tcp, tzsp, udp,
                   wifi)
from wire import (counter_sample, described, flow, generic_counters, header_record, message, old_netflow, port_name,
                  sample, sflow, tagged, text, through, translated)


def items(datagrams, bits=0):
    return b"".join(struct.pack("!BH", bits, len(d)) + d for d in datagrams)


def selectors():
    forms = (
        [(307, 4, 1), (308, 4, 9)],
        [(309, 4, 3), (310, 4, 10)],
        [(311, 4, struct.pack("!f", 0.1))],
        [(329, 4, 0), (330, 4, 99), (331, 4, 0), (332, 4, 4), (331, 4, 10), (332, 4, 14)],
        [(318, 8, 9000), (319, 8, 900), (304, 2, 9)],
        [(390, 1, 1), (396, 1, 1), (397, 2, 20)],
    )
    sequence = described([(301, 4, 7), (302, 1, 1), (302, 1, 1)], number=301, scopes=1)
    return [message(described([(149, 4, 0), (302, 1, 1), *form], number=300, scopes=1), sequence,
                    described(flow() + [(301, 4, 7)])) for form in forms]


def agent():
    gateway = tagged(1003, struct.pack("!12I", 1, 0, 1, 2, 3, 1, 2, 2, 4, 5, 0, 0))
    return [sflow(*(sample(header_record(query()), gateway, sequence=n, source=1 + n % sources, pool=3000 * n, drops=n,
                           in_if=1, out_if=2) for n in range(1, 6))) for sources in (1, 2)]


def interface_names(version):
    name, description = text(82, b"Gi0/1", 8), text(83, "Z\u00fcrich ".encode() * 40)
    options = ([(2, 4, 3), name, (34, 4, 10)], [(1, 4, 0), (10, 2, 3), description],
               [*through(0, 3), description, name])
    flows = ([(10, 4, 1), name, (14, 4, 2), name, description], [*through(1, 1), name, (403, 4, 9)])
    return [message(described(record, record, version=version, scopes=scopes), version=version)
            for record, scopes in [(fields, 1) for fields in options] + [(flow() + fields, 0) for fields in flows]]


def port_names():
    return sflow(counter_sample(generic_counters(3), port_name(b"swp3")),
                 counter_sample(port_name(b"eth0"), source=2, expanded=True))


def mediated():
    records = (
        flow("198.51.100.1", "203.0.113.1") + translated("198.51.100.1", "10.0.0.1", 1, 2) + through(1, 2, 1),
        flow() + translated("203.0.113.1", "0.0.0.0", 1, 2) + through(1, 2, 0),
        flow() + translated("2001:db8::1", "2001:db8::2") + [(403, 4, 9)],
        flow(packets=1, size=40) + [(6, 1, 22), (23, 4, 40), (24, 4, 1)],
        flow(packets=None) + [(86, 4, 2), (353, 8, 128)],
        *(flow(packets=None) + [(148, 4, 7), (233, 1, event), (231, 4, 9), (232, 4, 9)] for event in (5, 5, 2)),
    )
    datagrams = [message(described(record)) for record in records]
    traffic = items(datagrams) + items(datagrams, 1 | 5 << 3)
    return [b"".join(bytes([len(value)]) + value for value in options) + traffic
            for options in ((b"", b"", b""), (b"0.0.0.0=1,2,::/0", b"post,0.0.0.1=reversed", b"0.0.0.0/8=5,7"))]


def reassembly():
    one = message(described(flow(), flow()))
    segments = [ip("10.0.0.1", "10.0.0.2", TCP, tcp(9, 4739, SYN, sequence=2**32 - 1))] + [
        ip("10.0.0.1", "10.0.0.2", TCP, tcp(9, 4739, data=(one * 3)[at:at + 90], sequence=at))
        for at in range(0, 3 * len(one), 90)]
    parts = [list(fragments(*ends, UDP, udp(9, 2055, one), 48)) for ends in (("10.0.0.1", "10.0.0.2"), ("::1", "::2"))]
    return [items(packets, bits) for some in (segments, *parts) for bits in (0, 4)
            for packets in (some, some[::-1], some[:1] + some[2:])]


def links():
    body, inner = snap(query()), ethernet(query())
    air = [wifi(body), wifi(body, qos=0x100, flags=0x83), aggregate(body, body)]
    streamed = [ethernet(ip("10.0.0.1", "10.0.0.2", UDP, udp(1, 37008, payload)))
                for payload in (tzsp(inner, tags=b"\0\x0a\1\0"), tzsp(air[0], 18))]
    bridged = [ethernet(bytes(4) + inner[12:], 0x8926), ethernet(bytes(4) + inner, 0x88e7),
               ethernet(bytes(2) + inner, 0x8903)]
    files = [pcap(air, 105), pcap(map(radiotap, air), 127), pcap(map(ppi, air), 192), pcap(bridged), pcap(streamed),
             pcap([struct.pack("<II", 0x44, 8) + air[0]], 119)]
    return [b"\1" + file for file in files] + [b"\2" + pcap(streamed)]


def add_to(seeds):
    seeds["netflow"] += [items([old_netflow(1), old_netflow(7)]), items([tzsp(ethernet(query()))])]
    seeds["netflow"] += [items(interface_names(9))]
    seeds["ipfix"] += [items([datagram]) for datagram in selectors() + interface_names(10)]
    seeds["sflow"] += [items([datagram]) for datagram in [*agent(), port_names()]]
    seeds.update(mediator=mediated(), reassembly=reassembly(), links=links())
