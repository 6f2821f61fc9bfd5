"""Stretches of traffic, built apart from weir's own generator. Each is a list of (time, IP packet)."""
import ipaddress
import random

from craft import ACK, FIN, PSH, RST, SYN, T0, TCP, UDP, ethernet, ip, pcap, tcp, udp

SERVER = "10.0.0.80"
# The steps of a connection after its handshake: whether the client sends the packet, its flags, and its data's size.
CLOSE = [(True, FIN | ACK, 0), (False, FIN | ACK, 0), (True, ACK, 0)]
PAGE = [(True, PSH | ACK, 300), (False, PSH | ACK, 1200), (True, ACK, 0), *CLOSE]


def capture(*stretches):
    return pcap((T0 + time, ethernet(packet)) for time, packet in sorted(p for some in stretches for p in some))


def stream(start, end, rate, make):
    """`make` is given the packet's number."""
    return [(start + n / rate, make(n)) for n in range(int((end - start) * rate))]


def stranger(n, like="10.0.0.1"):
    bits = random.Random(n).getrandbits(29)
    return str(ipaddress.ip_address((0x2a00 << 112 | bits << 80 | 1) if ":" in like else 0x20000000 | bits))


def browsing(start, end, rate=20, server=SERVER):
    """Whole connections, which show that the link carries both directions."""
    packets = []
    for n in range(int((end - start) * rate)):
        client, port, time = f"10.1.0.{n % 200 + 1}", 20000 + n % 40000, start + n / rate
        packets += [(time, ip(client, server, TCP, tcp(port, 443, SYN))),
                    (time + 0.01, ip(server, client, TCP, tcp(443, port, SYN | ACK))),
                    (time + 0.02, ip(client, server, TCP, tcp(port, 443, ACK, bytes(100)))),
                    (time + 0.03, ip(server, client, TCP, tcp(443, port, ACK, bytes(900))))]
    return packets


def inbound(packets):
    """What a link shows that carries only the packets to 10.0.0.0/16."""
    return [(time, packet) for time, packet in packets if packet[16:18] == bytes([10, 0])]


def high_port(n):
    return 1024 + n * 7919 % 60000


def payload(n, least, most):
    return bytes(least + n * 7919 % (most - least + 1))


def exchanges(start, end, rate, client, port, request, reply):
    """UDP requests to the server, each from a new port, and their replies. The functions are given the number."""
    return (stream(start, end, rate, lambda n: ip(client(n), SERVER, UDP, udp(high_port(n), port, request(n))))
            + stream(start + 0.002, end + 0.002, rate,
                     lambda n: ip(SERVER, client(n), UDP, udp(port, high_port(n), reply(n)))))


def connections(start, end, rate, client, steps):
    """Handshakes with the server, each followed by the steps."""
    packets = []
    for n in range(int((end - start) * rate)):
        peer, port = client(n), high_port(n + start * 1000)
        for i, (is_client, flags, size) in enumerate([(True, SYN, 0), (False, SYN | ACK, 0), (True, ACK, 0), *steps]):
            packet = (ip(peer, SERVER, TCP, tcp(port, 80, flags, bytes(size))) if is_client
                      else ip(SERVER, peer, TCP, tcp(80, port, flags, bytes(size))))
            packets.append((start + n / rate + i * 0.005, packet))
    return packets


def visits(start, end):
    """The link's ordinary traffic. Unlike those of `browsing`, the connections end."""
    return connections(start, end, 10, lambda n: stranger(10**6 + n), PAGE)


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
