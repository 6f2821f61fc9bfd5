"""Rows of flow logs that count neither packets nor bytes."""
import json

from craft import T0
from harness import Case, subjects, volume
from traffic import stranger

FIELDS = "ts id.orig_h id.orig_p id.resp_h id.resp_p proto conn_state history".split()
COUNTERS = "orig_pkts orig_ip_bytes resp_pkts resp_ip_bytes".split()
SCAN = [("scan", "10.9.9.9")]


def probes(state, history="-", protocol="tcp"):
    return [(T0 + n / 50, "10.9.9.9", 40000, "10.0.0.7", 1 + n, protocol, state, history) for n in range(500)]


def zeek(rows, counters=("-",) * 4):
    lines = [["#fields", *FIELDS, *COUNTERS[:len(counters)]], *([*row, *counters] for row in rows)]
    return "".join("\t".join(map(str, line)) + "\n" for line in lines).encode()


def table(header, rows, counters):
    return "".join([header + "\n", *(",".join(map(str, row[:7])) + f",{counters}\n" for row in rows)]).encode()


class Attempts(Case):
    def test_a_scan_is_found_and_adds_nothing_to_the_totals(self):
        for name, content in {
            "unset": zeek(probes("S0", "S")),
            "zero": zeek(probes("REJ", "Sr"), (0,) * 4),
            "only a state": zeek(probes("REJ")),
            "UDP": zeek(probes("S0", "D", "udp")),
            "JSON": "".join(json.dumps(dict(zip(FIELDS + COUNTERS, row + (0,) * 4))) + "\n"
                            for row in probes("S0", "S")).encode(),
            "Argus": table("StartTime,SrcAddr,Sport,DstAddr,Dport,Proto,State,TotPkts,TotBytes", probes("S_RA"), "0,0"),
            "CSV": table("time,src,sport,dst,dport,proto,flags,packets,bytes", probes("S"), ","),
        }.items():
            with self.subTest(name):
                report = self.report_on(content)
                self.assertEqual((subjects(report), volume(report), report["input"]["skipped"]), (SCAN, (0, 0), {}))
                self.assertNotRegex(report["incidents"][0]["filter"], r"ip\[2:2\]")

    def test_answered_attempts_are_no_scan(self):
        for rows in (probes("SF"), probes("SF", "ShADadFf"), probes("SF", "-", "udp"), probes("SF", "Dd", "udp")):
            for counters in (("-",) * 4, ()):
                with self.subTest(rows[0], counters=counters):
                    self.assertEqual(subjects(self.report_on(zeek(rows, counters))), [])

    def test_a_firewalls_events_in_nfdumps_table_are_still_skipped(self):
        report = self.report_on(table("ts,sa,sp,da,dp,pr,flg,ipkt,ibyt", probes("......"), "0,0"))
        self.assertEqual((subjects(report), report["input"]["skipped"]), ([], {"no_volume": 500}))

    def test_every_output_bears_traffic_without_volume(self):
        flood = [(T0 + 20 + n / 1000, stranger(n), 1024 + n, "10.0.0.9", 80, "tcp", "S0", "S") for n in range(5000)]
        web = [(T0 + n, stranger(n), 1024 + n, "10.0.0.80", 443, "tcp", "SF", "-") for n in range(400)]
        path, store = self.file(zeek(probes("REJ") + flood + web)), self.folder / "store"
        for args in ((), ("--json",), ("--ndjson",), ("--csv", "incidents"), ("--explain", "10.0.0.9"),
                     ("--store", store, "--limit-pps", 100)):
            self.assertNotRegex(self.succeed("analyze", *args, path).out, r"(?i)\b(nan|inf)\b")
        self.assertIn("10.9.9.9", self.succeed("analyze", path).out)
        for report in (self.report(path), self.stored("--from", "2023-11-14", "--to", "2023-11-16", store=store)):
            self.assertEqual((subjects(report), volume(report)), (SCAN + [("flood", "10.0.0.9")], (0, 0)))
            self.assertEqual(report["top"]["src"], {"bytes": [], "packets": []})
