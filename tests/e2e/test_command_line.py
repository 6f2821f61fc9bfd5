"""Options, help, and the output formats."""
import csv
import os
import pty
import subprocess
import time

from craft import ACK, SYN, TCP, ethernet, ip, pcap, query, tcp
from harness import WEIR, Case, run, values


def connection(client, port):
    return [ethernet(ip(client, "10.0.0.9", TCP, tcp(port, 22, SYN))),
            ethernet(ip("10.0.0.9", client, TCP, tcp(22, port, SYN | ACK))),
            ethernet(ip(client, "10.0.0.9", TCP, tcp(port, 22, ACK)))]


CAPTURE = pcap(connection("10.0.0.1", 40000) + connection("10.0.0.2", 40001)
               + [ethernet(query("2001:db8:0:0:1::1", "2001:db8::2"))] * 3)


class Usage(Case):
    def test_mistakes_get_one_line_and_status_2(self):
        for arguments, word in (("--windw 5", "--windw"), ("--window 1.5s", "whole seconds"), ("--top 0", "from 1"),
                                ("--top -3", "from 1"), ("--memory 1M", "16M"), ("--threads x", "--threads"),
                                ("--csv nothing", "services"), ("--json --csv top", "only one"), ("-x", "'-x'"),
                                ("--filter port", "syntax"), ("--min-share 5", "percentage"),
                                ("--decap=1", "no value"), ("--top", "--top")):
            with self.subTest(arguments):
                self.assert_one_line(run("analyze", "-", *arguments.split(), stdin=CAPTURE), 2, word)
        self.assert_one_line(run("analyze"), 2, "needs a file")
        self.assert_one_line(run("frobnicate"), 2, "frobnicate")
        self.assert_one_line(run("synth", "nothing", "-o", self.folder / "x"), 2, "nothing")

    def test_help_fits_80_columns_and_has_examples(self):
        for command in ((), ("analyze",), ("synth",)):
            text = self.succeed(*command, "--help").out
            self.assertIn("Examples:\n  ", text)
            self.assertLessEqual(max(map(len, text.splitlines())), 80)

    def test_a_full_disk_fails(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run([WEIR, "analyze", "-"], input=CAPTURE, stdout=full, stderr=subprocess.PIPE)
        self.assertEqual((done.returncode, b"No space" in done.stderr), (1, True))
        self.assert_one_line(run("synth", "mix", "--duration", "1s", "-o", "/dev/full"), 1, "No space")


class Formats(Case):
    def table(self, name):
        return list(csv.DictReader(self.succeed("analyze", "--csv", name, "-", stdin=CAPTURE).out.splitlines()))

    def test_json_has_every_field_of_the_contract(self):
        report = self.report_on(CAPTURE)
        self.assertEqual(report["schema"], 1)
        self.assertLessEqual({"start", "end", "changes", "incidents"}, report.keys())
        self.assertLessEqual({"records", "skipped", "dropped"}, report["input"].keys())
        self.assertEqual(report["totals"]["flows"], {"value": 5, "low": 5, "high": 5})
        self.assertEqual(list(report["prefixes"]), ["src", "dst", "pair", "cluster"])
        self.assertEqual(report["spreaders"], {"fan_out": [], "fan_in": [], "ports": []})
        self.assertEqual(report["prefixes"]["src"][0],
                         {"key": "2001:db8::1:0:0:1/128", "value": 204, "low": 204, "high": 204, "own": 204})
        (service,) = report["services"]
        self.assertLessEqual({"address": "10.0.0.9", "port": 22, "protocol": "tcp", "connections": 2, "clients": 2,
                              "first_seen": report["start"], "last_seen": report["end"]}.items(), service.items())

    def test_top_bounds_ranked_lists(self):
        report = self.report_on(CAPTURE, "--top", 2, "--min-spread", 1)
        lists = [report["top"]["src"]["bytes"], report["prefixes"]["pair"], report["spreaders"]["fan_in"]]
        self.assertEqual([0 < len(rows) <= 2 for rows in lists], [True] * 3)

    def test_csv_agrees_with_json(self):
        report = self.report_on(CAPTURE)
        self.assertEqual({row["key"]: int(row["value"]) for row in self.table("top.src.bytes")},
                         values(report["top"]["src"]["bytes"]))
        self.assertEqual(sum(int(row["bytes"]) for row in self.table("matrix")), report["totals"]["bytes"])
        self.assertEqual([row["name"] for row in self.table("services")], ["ssh"])
        self.assertEqual(self.table("totals")[0], {"key": "packets", "value": "9", "low": "9", "high": "9"})

    def test_a_terminal_gets_colour_and_progress(self):
        ours, theirs = pty.openpty()
        with subprocess.Popen([WEIR, "analyze", "-"], stdin=subprocess.PIPE, stdout=theirs, stderr=theirs,
                              env={"TERM": "xterm"}) as weir:
            os.close(theirs)
            for _ in range(4):  # a slow pipe, so that the run is long enough for a bar
                weir.stdin.write(pcap([ethernet(query())] * 40000))
                time.sleep(0.3)
            weir.stdin.close()
            shown = b""
            while b"Services" not in shown:
                shown += os.read(ours, 65536)
        os.close(ours)
        self.assertIn(b" records\033[K", shown)
        self.assertIn(b"\033[1mTop sources", shown)
