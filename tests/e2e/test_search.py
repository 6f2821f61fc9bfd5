"""Indexed archives, kept flows, and searches in them."""
import csv
import gzip
import io
import json
import os
import random
import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from craft import T0, TCP, ethernet, ip, pcap, query, tcp
from harness import ROOT, WEIR, Case, run, volume
from live import LiveCase
from traffic import stranger

WANTED = "198.51.100.7"


class Search(Case):
    def setUp(self):
        self.store, self.archive = self.folder / f"{self.id()}.store", self.folder / self.id()
        for number in range(200):
            self.write(
                number,
                *(
                    [ip(WANTED, "10.0.0.1", TCP, tcp(4000 + number, 22)), query("10.0.0.1", WANTED, 5, 53)]
                    if number in (7, 90, 199)
                    else []
                ),
            )
        self.assertIn("indexed 200 files", self.index(self.archive))

    def write(self, number, *more):
        chance = random.Random(number)
        packets = [query(stranger(chance.getrandbits(30)), "10.0.0.2") for _ in range(100)]
        packets += [query("2001:db8::1", f"2001:db8:{number + 1:x}::{n:x}") for n in range(1, 20)]
        content = pcap((T0 + 300 * number + n, ethernet(packet)) for n, packet in enumerate(packets + list(more)))
        return self.file(gzip.compress(content) if number % 2 else content, f"{self.id()}/{number // 50}/{number}")

    def index(self, *args):
        return self.succeed("index", "--store", self.store, *args).err

    def search(self, *args):
        return json.loads(self.succeed("search", "--store", self.store, "--json", *args).out)

    def sql(self, statement):
        with closing(sqlite3.connect(self.store / "weir.db")) as db, db:
            db.execute(statement)

    def test_it_finds_what_a_full_scan_does_in_few_files(self):
        found = self.search(WANTED)
        self.assertEqual(
            (found["packets"], found["bytes"]), volume(self.report("--filter", f"host {WANTED}", self.archive))
        )
        self.assertEqual((found["files_total"], found["packets"]), (200, 6))
        self.assertLessEqual(found["files_opened"], 8)
        self.sql("DELETE FROM files")
        self.assertEqual(self.search(WANTED), dict(found, files_opened=200))

    def test_prefixes_ports_periods_and_filters(self):
        for args, packets in {
            ("198.51.100.0/24",): 6,
            ("198.51.96.0/21",): 6,
            (f"{WANTED}:4090",): 1,
            (f"{WANTED}:22",): 0,
            ("2001:db8:5::/48",): 19,
            ("[2001:db8:5::3]:53",): 1,
            (WANTED, "--from", str(T0 + 300 * 50)): 4,
            (WANTED, "--filter", "tcp"): 3,
        }.items():
            found = self.search(*args)
            self.assertEqual(found["packets"], packets, args)
            self.assertLessEqual(found["files_opened"], 8, args)
        self.assertEqual(self.search("0.0.0.0/0", "--limit", 5)["packets"], 20006)
        self.assert_one_line(run("search", "--store", self.store, "example.org"), 2, "address")

    def test_new_changed_and_damaged_lose_no_match(self):
        changed = self.archive / "0/8"
        before = changed.stat()
        changed.write_bytes(changed.read_bytes().replace(bytes([10, 0, 0, 2]), bytes([198, 51, 100, 7]), 1))
        os.utime(changed, ns=(before.st_atime_ns, before.st_mtime_ns))
        self.write(200, query(WANTED))
        self.sql("UPDATE files SET addresses = zeroblob(length(addresses)) WHERE path LIKE '%/7'")
        self.sql("UPDATE files SET last = 5 WHERE path LIKE '%/90'")
        self.assertEqual(self.search(WANTED, "--from", "2020-01-01")["packets"], 8)
        self.assertIn("indexed 4 files; 197 were unchanged", self.index())
        self.assertEqual(self.search(WANTED)["packets"], 8)
        self.index("--forget", self.archive)
        self.assertEqual(self.search(WANTED)["files_total"], 0)

    def test_an_index_made_with_other_options_hides_nothing(self):
        self.write(3, ip("192.0.2.1", "192.0.2.2", 4, query(WANTED)))
        self.index()
        self.assertEqual([self.search(WANTED, *options)["packets"] for options in ([], ["--decap"])], [6, 7])

    def test_table_csv_and_pcap(self):
        self.assertIn(f"tcp {WANTED}:4007 → 10.0.0.1:22", self.succeed("search", "--store", self.store, WANTED).out)
        names = self.file("198.51.100.0/24 =cmd()\n")
        rows = list(
            csv.DictReader(
                io.StringIO(self.succeed("search", "--store", self.store, "--csv", WANTED, "--networks", names).out)
            )
        )
        self.assertEqual((len(rows), rows[0]["src_port"], rows[0]["src_name"]), (4, "4007", "'=cmd()"))
        packets = self.succeed("search", "--store", self.store, WANTED, "--pcap", "-").stdout
        self.assertEqual(
            len(subprocess.run(["tcpdump", "-nr", "-"], input=packets, capture_output=True).stdout.splitlines()), 6
        )
        self.assert_one_line(run("search", "--store", self.store, WANTED, "--pcap", self.archive / "0/8"), 1, "exists")


class KeptFlows(LiveCase):
    def test_tshark_reads_the_same_totals(self):
        capture, _ = self.synth("demo", "--rate", 30, "--duration", 700, "--attack-rate", 20)
        self.replay(capture, "--store", self.store, "--keep-flows")
        files, totals = sorted((self.store / "flows").iterdir()), [0, 0]
        self.assertEqual(len(files), 3)
        for path in files:
            plain = self.file(subprocess.check_output(["zstd", "-dc", path]), "flows.ipfix")
            fields = subprocess.run(
                ["tshark", "-r", plain, "-T", "fields", "-e", "cflow.packets", "-e", "cflow.octets"],
                capture_output=True,
                text=True,
                check=True,
            )
            for line in fields.stdout.splitlines():
                totals = [total + sum(map(int, cell.split(","))) for total, cell in zip(totals, line.split("\t"))]
        direct = self.report(capture)
        self.assertEqual([tuple(totals), volume(self.report(*files))], [volume(direct)] * 2)
        host = direct["top"]["src"]["bytes"][0]["key"]
        found = json.loads(self.succeed("search", "--json", "--store", self.store, host).out)
        self.assertEqual((found["packets"], found["bytes"]), volume(self.report("--filter", f"host {host}", capture)))
        self.assertEqual(
            json.loads(self.succeed("search", "--json", "--store", self.store, "240.1.2.3").out)["files_opened"], 0
        )

    def test_they_keep_to_their_size(self):
        capture, _ = self.synth("ordinary", "--rate", 3000, "--duration", 200)
        self.replay(capture, "--store", self.store, "--keep-flows", "--flows-size", "1M")
        self.assertTrue(1 << 19 < sum(path.stat().st_size for path in (self.store / "flows").iterdir()) <= 1 << 20)
        self.assertEqual(self.report(self.store / "flows")["end"][:18], self.report(capture)["end"][:18])

    def test_the_worked_investigation(self):
        """Each command of the page runs, and prints every line that the page shows, but for what is cut with '...'."""
        blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs/investigation.md").read_text(), re.S)
        steps = [step.split("\n") for block in blocks for step in re.split(r"^\$ ", block, flags=re.M)[1:]]
        self.assertGreater(len(steps), 5)
        for command, *shown in steps:
            done = subprocess.run(
                ["bash", "-eo", "pipefail", "-c", command],
                cwd=self.folder,
                text=True,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=dict(os.environ, PATH=f"{Path(WEIR).parent}:{os.environ['PATH']}", COLUMNS="100"),
            )
            self.assertEqual(done.returncode, 0, done.stdout)
            for line in shown:
                for piece in line.split("..."):
                    self.assertIn(piece.strip(), done.stdout, command)
