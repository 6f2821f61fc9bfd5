"""Seeded synthetic flows from three routers, with the exact traffic of each network, interface and AS."""
import math
import random
from collections import Counter, defaultdict, namedtuple

from craft import T0
from wire import described, during, exports, flow, message, sent, through

ROUTERS = ("192.0.2.1", "192.0.2.2", "192.0.2.3")
START = -T0 % 86400 + 86400 - 3 * 3600  # three hours before a midnight, in seconds from T0
HOSTILE = '=1+1,"b" <i>'
# The narrowest name counts, an entry without one takes that around it, and a name may have several prefixes.
NETWORKS = f"""10.0.0.0/8 Backbone
10.1.0.0/16 Acme
10.1.7.0/24
10.1.8.0/22 Reseller
10.2.0.0/24 {HOSTILE}
2001:db8:1::/48 Acme
172.16.0.0/12
100.64.0.0/10 Idle
"""
HOSTS = {
    "10.200.0.1": "Backbone",
    "10.1.0.0": "Acme",
    "10.1.7.9": "Acme",
    "10.1.8.0": "Reseller",
    "10.1.11.255": "Reseller",
    "10.1.12.0": "Acme",
    "10.2.0.5": HOSTILE,
    "172.16.0.1": "",
    "9.255.255.255": None,
    "11.0.0.0": None,
    "198.51.100.7": None,
    "2001:db8:1::5": "Acme",
    "2001:db8:2::5": None,
}
Flow = namedtuple("Flow", "start end src dst packets size router in_if out_if src_as dst_as")


def make_flows(seed, count, seconds, longest=0):
    chance, made = random.Random(seed), []
    for start in sorted(START + chance.randrange(seconds) for _ in range(count)):
        src = chance.choice(list(HOSTS))
        dst = chance.choice([host for host in HOSTS if (":" in host) == (":" in src)])
        packets = chance.randint(1, 500)
        made.append(
            Flow(
                start,
                start + chance.randint(0, longest),
                src,
                dst,
                packets,
                packets * chance.randint(40, 1500),
                chance.choice(ROUTERS),
                *chance.choices((0, 1, 2, 2**31 + 5), k=2),
                *chance.choices((0, 64500, 64501, 4200000001), k=2),
            )
        )
    return made


def as_capture(flows):
    """Each flow has ports of its own, so none looks like a duplicate."""
    return exports(
        *(
            sent(
                message(
                    described(
                        flow(f.src, f.dst, f.packets, f.size, 1024 + n % 60000, 443 + n // 60000, 17)
                        + during(f.start, f.end)
                        + through(f.in_if, f.out_if)
                        + [(16, 4, f.src_as), (17, 4, f.dst_as)]
                    ),
                    time=f.end,
                ),
                f.end,
                f.router,
            )
            for n, f in enumerate(sorted(flows, key=lambda f: f.end))
        )
    )


def volume_of(flows):
    return {"bytes": sum(f.size for f in flows), "packets": sum(f.packets for f in flows)}


def in_and_out(flows, is_in, is_out):
    return {"in": volume_of(list(filter(is_in, flows))), "out": volume_of(list(filter(is_out, flows)))}


def of_network(flows, name):
    return in_and_out(flows, lambda f: HOSTS[f.dst] == name, lambda f: HOSTS[f.src] == name)


def of_interface(flows, router, index):
    return in_and_out([f for f in flows if f.router == router], lambda f: f.in_if == index, lambda f: f.out_if == index)


def truth(flows):
    sides, by_as = defaultdict(list), {"src_as": Counter(), "dst_as": Counter()}
    for f in flows:
        sides[HOSTS[f.src] is not None, HOSTS[f.dst] is not None].append(f)
        for key, counts in by_as.items():
            counts[str(getattr(f, key))] += f.size
    return {
        "networks": {name: of_network(flows, name) for name in {*filter(None, HOSTS.values()), "Idle"}},
        "interfaces": {link: of_interface(flows, *link) for link in {(f.router, i) for f in flows for i in f[7:9]}},
        "exporters": {router: volume_of([f for f in flows if f.router == router]) for router in {f[6] for f in flows}},
        "directions": {
            "in": volume_of(sides[False, True]),
            "out": volume_of(sides[True, False]),
            "internal": volume_of(sides[True, True]),
            "external": volume_of(sides[False, False]),
        },
        **{key: {number: size for number, size in counts.items() if number != "0"} for key, counts in by_as.items()},
    }


def pick(row, *keys):
    return {key: row[key] for key in keys}


def found(report):
    """A report in the form of truth()."""
    return {
        "networks": {row["name"]: pick(row, "in", "out") for row in report["networks"]},
        "interfaces": {(row["exporter"], row["index"]): pick(row, "in", "out") for row in report["interfaces"]},
        "exporters": {row["exporter"]: pick(row, "bytes", "packets") for row in report["exporter_traffic"]},
        "directions": pick(report["directions"], "in", "out", "internal", "external"),
        **{key: {row["key"]: row["value"] for row in report["top"][key]["bytes"]} for key in ("src_as", "dst_as")},
    }


def between(flows, start, end):
    return [f for f in flows if start <= f.start < end]


def p95(flows, traffic_of, start, end):
    """By nearest rank, for flows that have no duration."""
    periods = [traffic_of(between(flows, t, t + 300)) for t in range(start, end, 300)]
    rank = math.ceil(len(periods) * 95 / 100) - 1
    return {
        "intervals": len(periods),
        **{f"{side}_bps": (sorted(p[side]["bytes"] for p in periods)[rank] * 8 + 150) // 300 for side in ("in", "out")},
    }
