"""Stretches of traffic, built apart from weir's own generator. Each is a list of (time, IP packet)."""
import ipaddress
import random

from craft import ACK, RST, SYN, T0, TCP, UDP, ethernet, ip, pcap, tcp, udp


def capture(*stretches):
    return pcap((T0 + time, ethernet(packet)) for time, packet in sorted(p for some in stretches for p in some))


def stream(start, end, rate, make):
    """`make` is given the packet's number."""
    return [(start + n / rate, make(n)) for n in range(int((end - start) * rate))]


def stranger(n, like="10.0.0.1"):
    bits = random.Random(n).getrandbits(29)
    return str(ipaddress.ip_address((0x2a00 << 112 | bits << 80 | 1) if ":" in like else 0x20000000 | bits))


def browsing(start, end, rate=20, server="10.0.0.80"):
    """Whole connections, which show that the link carries both directions."""
    packets = []
    for n in range(int((end - start) * rate)):
        client, port, time = f"10.1.0.{n % 200 + 1}", 20000 + n % 40000, start + n / rate
        packets += [(time, ip(client, server, TCP, tcp(port, 443, SYN))),
                    (time + 0.01, ip(server, client, TCP, tcp(443, port, SYN | ACK))),
                    (time + 0.02, ip(client, server, TCP, tcp(port, 443, ACK, bytes(100)))),
                    (time + 0.03, ip(server, client, TCP, tcp(443, port, ACK, bytes(900))))]
    return packets


def syn_flood(start, end, victim, rate=500):
    """`victim` is an address, or a function of the packet's number."""
    def make(n):
        dst = victim(n) if callable(victim) else victim
        return ip(stranger(n, dst), dst, TCP, tcp(1024 + n * 7 % 60000, 80, SYN))
    return stream(start, end, rate, make)


def reflection(start, end, victim, port=123, rate=150):
    return stream(start, end, rate,
                  lambda n: ip(stranger(n % 90, victim), victim, UDP, udp(port, 1024 + n * 7 % 60000, bytes(440))))


def one_way_stream(start, end, victim):
    """A video feed or a flood: an incident of low confidence."""
    packet = ip("198.51.100.7", victim, UDP, udp(41000, 42000, bytes(1172)))
    return stream(start, end, 1000, lambda n: packet)


def port_scan(start, end, scanner, target, rate=50):
    """With the resets of the closed ports."""
    return (stream(start, end, rate, lambda n: ip(scanner, target, TCP, tcp(50000, n + 1, SYN)))
            + stream(start + 0.001, end, rate, lambda n: ip(target, scanner, TCP, tcp(n + 1, 50000, RST | ACK))))
