"""Seeds for each fuzz target, from weir's own generator and the tests' hand-built messages."""
import socket
import sqlite3
import struct
import subprocess
from pathlib import Path

import export_seeds
import log_seeds
from craft import GRE, TCP, UDP, ethernet, ip, pcap, pcapng, query, tcp, udp
from wire import VARIABLE, described, during, exports, flow, header_record, message, netflow5, sample, sflow, tagged

TESTS = Path(__file__).resolve().parents[1]
PARTS = ["spreaders", "top", "prefixes", "services", "totals", "matrix", "accounts", "top_as"]


def piped(data, *command):
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def frames():
    inner, inner6 = query(), query("2001:db8::1", "2001:db8::2")
    tunnels = [
        (GRE, struct.pack("!HH", 0, 0x0800) + inner),
        (4, inner),
        (41, inner6),
        (GRE, struct.pack("!HHI", 0x1000, 0x88BE, 0) + b"\x10" + bytes(7) + ethernet(inner)),
        (UDP, udp(1, 4789, b"\x08" + bytes(7) + ethernet(inner))),
        (UDP, udp(1, 6081, b"\0\0\x65\x58" + bytes(4) + ethernet(inner))),
        (UDP, udp(1, 2152, b"\x34\xff" + bytes(10) + inner)),
        (TCP, tcp(1, 80)),
        (1, b"\3\2" + bytes(6) + inner),
    ]
    return [ethernet(ip("10.0.0.1", "10.0.0.2", *tunnel)) for tunnel in tunnels] + [
        ethernet(inner6),
        ethernet(b"\0\1\x08\0" + inner, 0x8100),
        ethernet(b"\0\0\1\0" + inner, 0x8847),
        ethernet(b"\x11" + bytes(6) + b"\x21" + inner, 0x8864),
        ethernet(ip("2001:db8::1", "2001:db8::2", 44, b"\x11" + bytes(7) + udp(1, 2))),
    ]


def datagrams():
    def templated(version):
        rich = flow("2001:db8::1", "2001:db8::2") + during(0, 5) + [(6, 1, 27), (48, 1, 1), (82, VARIABLE, b"eth0")]
        return [
            message(described(flow() + [(22, 4, 1), (21, 4, 9)], version=version), version=version),
            message(
                described([(149, 4, 0), (48, 1, 1), (50, 4, 100)], number=257, version=version, scopes=1),
                described(rich, version=version),
                version=version,
            ),
            message(
                described(
                    flow(packets=None)
                    + [(85, 8, 99), (86, 8, 2), (231, 4, 9), (232, 4, 9), (233, 1, 2), (160, 8, 1), (154, 8, 1 << 62)],
                    version=version,
                ),
                version=version,
            ),
        ]

    return {
        "netflow": [netflow5(), netflow5(rate=100), *templated(9)],
        "ipfix": [*templated(10), message(described(flow() + [((29305, 1), 8, 5), ((29305, 2), 8, 1)]))],
        "sflow": [
            sflow(sample(header_record(query()))),
            sflow(sample(header_record(frames()[4], 1)), tagged(2, b"")),
            sflow(tagged(3, struct.pack("!11I", 0, 0, 0, 10, *[0] * 6, 1) + tagged(3, bytes(range(32))))),
        ],
    }


def nfdump_files(capture, folder):
    """Plain and compressed files, and the tables that nfdump prints of them."""
    (folder / "nf").mkdir()
    (folder / "nf.pcap").write_bytes(capture)
    piped(b"", "nfpcapd", "-r", folder / "nf.pcap", "-w", folder / "nf")
    path = min((folder / "nf").glob("nfcapd.2*"))
    files = [path.read_bytes()]
    for way in "123":
        piped(b"", "nfdump", "-J", way, "-r", path)
        files.append(path.read_bytes())
    record = struct.pack("<HHHHHHII", 10, 80, 0, 0, 0, 0, 1700000000, 1700000001) + bytes(range(60))
    files.append(
        struct.pack("<HHII", 0xA50C, 1, 0, 1)
        + bytes(264)
        + struct.pack("<IIHH", 2, 104, 2, 0)
        + struct.pack("<12H", 2, 24, 0, 0, 4, 6, 8, 14, 16, 38, 39, 0)
        + record
    )
    return files, [piped(b"", "nfdump", "-r", path, "-c", "4", "-o", form) for form in ("csv", "json", "long")]


TABLES = [
    text.encode()
    for text in (
        "Flows\nStart;Duration;Src IP;Dst IP;Src Port;Dst Port;Protocol;Packets;Bytes\r\n"
        '14/03/2024 1:00:02 PM;1,5;10.0.0.1;"10.0.0.2";40000;443;TCP;12;1,2 M\r\n',
        "#separator \\x09\n#fields\tts\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\tproto\tduration\t"
        "history\torig_pkts\t"
        "orig_ip_bytes\tresp_pkts\tresp_ip_bytes\n1700000000.5\t10.0.0.1\t1\t::2\t2\ttcp\t-\tShAD\t1\t60\t2\t99\n",
        "StartTime,Dur,Proto,SrcAddr,Sport,Dir,DstAddr,Dport,State,TotPkts,TotBytes,SrcBytes\n"
        "2011/08/10 09:46:53.047277,3.1,udp,10.0.0.1,0x0303,<->,10.0.0.2,53,CON,2,214,81\n",
        "sa,da,pr,ipkt,ibyt,opkt,obyt,in,out,sas,das,dir,ra,xsa,xda,xsp,xdp\n"
        "10.0.0.1,8.8.8.8,TCP,1,40,1,40,1,2,3,4,1,192.0.2.1,192.0.2.1,8.8.8.8,5,6\n",
        "2 123456789010 eni-1 10.0.0.1 10.0.0.2 20641 22 6 20 4249 1418530010 1418530070 ACCEPT OK\n",
        "Flow ID,Source IP,Source Port,Destination IP,Destination Port,Protocol,Timestamp,Flow Duration,"
        "Total Fwd Packets,"
        "Total Backward Packets,Total Length of Fwd Packets,Total Length of Bwd Packets\n"
        "x,10.0.0.1,1,10.0.0.2,80,6,7/7/2017 3:30,1000,2,1,12,6\n",
    )
]

LISTS = [
    text.encode(code)
    for code in ("utf-8", "utf-16")
    for text in (
        '# ours\n10.0.0.0/8 Campus\n2001:db8::/32,"Lab, east"\n192.0.2.0/255.255.255.0\n',
        "exporter,ifindex,name\n192.0.2.1,3,a\n",
        "192.0.2.10 tcp/443\n10.0.0.0/24 8000-8080 udp\n[::1]:22\n",
        "address,port,protocol\n10.0.0.1,53,udp\n",
        "10.0.0.1-9 tcp/80,443 udp/53 web\n10.0.1.0 255.255.255.0 53/tcp 53/udp\nudp 10.0.2.0/24:123\n",
        "10.0.1.0 0.0.0.255 Customer #12\n10.0.2.0,24,b\n10.0.3.1 - 10.0.3.9 c\n"
        "d;10.0.4.0/24;2001:db8::1-2001:db8::9\n",
        'Prefix,Status,Tenant,Description\n"\u2022 10.0.0.0/24",Active,,"two\n""lines"""\n0.0.0.0/0,Container,,\n',
        "Name;Subnet;Mask;Start;End;DNS name\na;10.0.0.0;24;;;\nb;;;10.0.1.1/24;10.0.1.9/24;\n",
        "no ip prefix-list A\nip prefix-list A seq 5 permit 10.0.0.0/16 le 24\n seq 9 deny 0.0.0.0/0 ge 8\n!\n"
        'ip route vrf B 10.1.0.0 255.255.0.0 192.0.2.1 name "b c"\n10.2.0.0/16 dev eth0 proto kernel\n'
        "access-list 1 permit host 10.3.0.1\nprefix-list C {\n 10.4.0.0/16;\n}\n",
        "% whois\ninetnum: 10.0.0.0 - 10.0.0.255\nnetname: A\n+\n\nroute6: 2001:db8::/32\ndescr: b\n c\n",
        "[office] ; ours\nsensitivity = low\nlimit-pps: '20k'\n[lab [2]]\nlimit_bps = off\nbgp = no # yet\n",
    )
]

REQUESTS = [
    f"/api/v1/{request}".replace("&", "\0").encode()
    for request in (
        "report&from=2026-01-01T00:00:05+01:00&to=now&top=3&min_spread=2&services=1",
        "series&points=9&from=2h&sensor=a",
        "incidents&id=0123456789abcdef",
        "evidence&id=0123456789abcdef",
        "explain&q=10.0.0.0/8&format=text&top=2",
        "services&network=10.0.0.0/8&port=22&limit=2",
        "search&q=[2001:db8::1]:443&limit=5&from=yesterday",
        "query&by=src/24,in_if&points=3&filter=udp and not as 5",
        'query&by=network,dport&filter=(dst net 10.0.0.0/8 or exporter none) and src network "a\\"b" and in if 3',
        "networks&q=a&limit=5",
        "usage&exporter=192.0.2.1&index=3&points=20",
        "usage&network=office&from=1h",
        "prefix&q=10.0.0.0/22&points=5",
        "growth&from=2026-01-01T00:00:10Z&to=2026-01-01T00:00:20Z",
        "matrix&top=2&to=1767225610",
        "degrees&points=2",
        "zoom&post=&q=udp port 53",
        "zoom&post=&q=dst:22",
        "window&top=1",
        "controls&limit=5",
        "controls/ack&post=&id=3f&note=on it&via=cli&Host=localhost&Content-Type=application/json"
        "&Authorization=Bearer 0123456789abcdef&Origin=http://localhost",
        "controls/silence&post=&subject=10.0.0.0/24&for=2h&Host=[::1]:9347&Sec-Fetch-Site=same-origin&guarded="
        "&password=0123456789abcdef&Content-Length=0",
        "controls/block&post=&id=0123456789abcdef&for=600&Host=weir.example&Transfer-Encoding=chunked",
        "status",
    )
]


def parts_of(blob):
    def number():
        nonlocal blob
        size = next(n for n, byte in enumerate(blob, 1) if byte < 128)
        value, blob = sum((byte & 127) << 7 * n for n, byte in enumerate(blob[:size])), blob[size:]
        return value

    def piece():
        nonlocal blob
        size = number()
        taken, blob = blob[:size], blob[size:]
        return taken

    for _ in range([number() for _ in range(4)][-1]):
        name = piece().decode()
        yield (bytes([PARTS.index(name)]) if name in PARTS else b"n") + piped(piece(), "zstd", "-dc")


def summaries(weir, capture, store):
    """A ClickHouse that refuses the connection leaves the digests in the spool."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        subprocess.run(
            [
                weir,
                "analyze",
                "--store",
                store,
                "--sensitivity",
                "high",
                "--clickhouse",
                f"http://127.0.0.1:{closed.getsockname()[1]}",
                "-",
            ],
            input=capture,
            capture_output=True,
        )
    for blob, digest in sqlite3.connect(store / "weir.db").execute("SELECT summary, digest FROM spool"):
        yield from (b"w" + blob, b"d" + digest, *parts_of(blob))
    yield from (b"s" + path.read_bytes()[:-8] for path in TESTS.glob("released/*/sketch-*"))


def make(weir, folder):
    """Returns the seeds of each target. The API's store is left in the folder."""

    def synth(scenario, seconds, *options):
        return piped(b"", weir, "synth", scenario, "--duration", str(seconds), "--rate", "20", *options, "-o", "-")

    traffic, flood, sent = synth("ordinary", 2), synth("syn-flood", 20, "--attack-rate", "150"), datagrams()
    nfcapd, printed = nfdump_files(traffic, folder)
    captures = [
        traffic,
        pcap(frames()),
        pcapng(frames()),
        b"".join(sent["ipfix"]),
        *(piped(pcap(frames()), tool, "-c") for tool in ("gzip", "zstd", "lz4", "bzip2", "xz")),
    ]
    seeds = {
        name: [b"\1" + file for file in files]
        for name, files in (
            ("captures", captures),
            ("nfcapd", nfcapd),
            *log_seeds.FILES.items(),
            ("tables", [*TABLES, *printed, TABLES[0].decode().encode("utf-16")]),
        )
    }
    seeds["engine"] = [
        *seeds["captures"][:4],
        seeds["nfcapd"][0],
        *seeds["tables"],
        *(b"\2" + exports(*some) for some in sent.values()),
    ]
    seeds["packets"] = [b"\0\1\1" + frame for frame in frames()] + [
        struct.pack("!HB", link, 1) + bytes(size) + query()
        for link, size in ((0, 4), (9, 4), (50, 4), (101, 0), (104, 4), (113, 16), (239, 8), (276, 20))
    ]
    for name, some in sent.items():
        seeds[name] = [export_seeds.items(some[first:]) for first in range(len(some))]
    export_seeds.add_to(seeds)
    return dict(seeds, lists=LISTS, api=REQUESTS, summaries=list(summaries(weir, flood, folder / "store")))
