"""Exact answers for an Ethernet pcap of plain TCP and UDP, by counting everything."""
import collections
import ipaddress
import struct


def address(raw):
    return str(ipaddress.ip_address(raw))


class Exact:
    def __init__(self, content):
        self.flows = collections.defaultdict(lambda: [0, 0])  # (src, dst, protocol, sport, dport): packets, bytes
        at = 24
        while at < len(content):
            captured, length = struct.unpack_from("<II", content, at + 8)
            h = content[at + 30:at + 16 + captured]
            if h[0] >> 4 == 4:
                counts = self.flows[h[12:16], h[16:20], h[9], h[20:22], h[22:24]]
            else:
                counts = self.flows[h[8:24], h[24:40], h[6], h[40:42], h[42:44]]
            counts[0] += 1
            counts[1] += length - 14
            at += 16 + captured
        self.packets, self.bytes = map(sum, zip(*self.flows.values()))
        self.pairs = self.tally(lambda flow: flow[:2])

    def tally(self, key, unit="bytes"):
        sums = collections.Counter()
        for flow, counts in self.flows.items():
            sums[key(flow)] += counts[unit == "bytes"]
        return sums

    def peers(self, side):
        return collections.Counter(pair[side] for pair in self.pairs)

    def between(self, src, dst):
        """Bytes from one prefix to another; None is any."""
        pairs = self.pairs.items()
        for side, text in enumerate((src, dst)):
            if text:
                net = ipaddress.ip_network(text)
                low, high = net[0].packed, net[-1].packed
                pairs = [item for item in pairs if low <= item[0][side] <= high and len(item[0][side]) == len(low)]
        return sum(weight for _, weight in pairs)
