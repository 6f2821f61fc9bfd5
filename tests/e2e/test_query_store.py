"""Queries on a store's kept flows and indexed files, by the command and by the API."""
import collections
import http.client
import json
import os
import time
from pathlib import Path
from urllib.parse import urlencode

from craft import T0
from harness import seconds
from live import LiveCase, Weir, netflow, request, send, until
from test_query import ALL, NETWORKS, QueryCase, many_flows, table, varied_exports
from wire import described, during, exports, flow, message, sent, text, through


class OnAStore(LiveCase, QueryCase):
    def serve(self, *args):
        self.server = Weir(self, "serve", "--store", self.store, *args)

    def ask(self, **parameters):
        return self.server.get("query?" + urlencode(parameters))

    def test_kept_flows_answer_as_their_input_does_and_series_add_up(self):
        capture = self.file(varied_exports(300))
        self.replay(capture, "--exports", "--keep-flows", "--store", self.store)
        by = ("--by", "src,dst,sport,dport,proto,src_as,dst_as,exporter,in_if,out_if", *ALL)
        self.assertEqual(table(self.query(*by, "--store", self.store)), table(self.query(*by, "--exports", capture)))
        self.serve()
        asked = {"by": "proto", "top": 2, "filter": "not in if 1", "from": T0 + 7, "to": T0 + 111}
        answer = self.ask(points=12, **asked)
        self.assertEqual(table(answer), table(self.ask(**asked)))
        self.assertEqual((answer["step"], len(answer["times"])), (10, 12))
        self.assertEqual((seconds(answer["first"]), seconds(answer["last"])), (T0 + 7, T0 + 111))
        for unit in ("bytes", "packets"):
            parts = [*answer["rows"], answer["rest"]]
            self.assertEqual([sum(part["series"][unit]) for part in parts], [part[unit] for part in parts])
            self.assertEqual(sum(part[unit] for part in parts), answer["totals"][unit])
        start = int(seconds(answer["times"][3]))
        step = table(self.ask(**{**asked, "top": 9, "from": start, "to": start + 10}))
        self.assertEqual(
            [row["series"]["bytes"][3] for row in answer["rows"]], [step[row["proto"],][0] for row in answer["rows"]]
        )
        nothing = self.ask(by="src", points=5, filter="port 9")
        self.assertEqual((nothing["rows"], nothing["times"], nothing["first"]), ([], [], None))

    def test_kept_flows_have_the_interface_names_that_the_monitor_learnt(self):
        name = described([(10, 4, 1), text(82, b"Uplink")], number=300, scopes=1)
        messages = [
            message(name, described(flow() + during(at, at + 1) + through(1, 2)), time=at + 1) for at in (0, 900)
        ]
        self.replay(
            self.file(exports(*map(sent, messages, (1, 901)))), "--exports", "--keep-flows", "--store", self.store
        )
        (row,) = self.query("--by", "exporter,in_if,out_if", "--store", self.store)["rows"]
        self.assertEqual(row["labels"], {"in_if": "Uplink"})

    def test_the_index_skips_only_files_that_cannot_match(self):
        for n in range(4):
            self.file(
                message(
                    described(flow(f"10.{n}.0.1", f"11.{n}.0.1", size=1000 << n) + during(n * 100, n * 100 + 9)),
                    time=400,
                ),
                f"archive/{n}",
            )
        self.succeed("index", "--store", self.store, self.folder / "archive")
        networks = ("--networks", self.file(NETWORKS, "networks"))
        for args, opened in (
            *(
                (("--filter", wanted), opened)
                for wanted, opened in (
                    ("host 10.1.0.1", 1),
                    ("tcp and dst net 11.2.0.0/24", 1),
                    ("host 10.1.0.1 or 10.2.0.1", 2),
                    ("host 10.1.0.1 and host 10.2.0.1", 0),
                    ("not host 10.1.0.1", 4),
                    ("host 10.1.0.1 or port 443", 4),
                    ("host 10.1.0.1 or tcp and host 10.2.0.1", 1),
                    ("host 10.1.0.1 or (tcp and host 10.2.0.1)", 2),
                    ("tcp or src and dst net 10.1.0.0/16", 4),
                    ("not (host 10.1.0.1 and udp)", 4),
                    ("host not 10.1.0.1", 4),
                    ("net 8.0.0.0/5", 4),
                    ('src network "Lab" and not as 5', 1),
                    ('network ""', 4),
                    ("(ip[0] & 15) = 5 or host 10.1.0.1", 4),
                )
            ),
            (("--from", T0 + 105, "--to", T0 + 205), 2),
        ):
            with self.subTest(args):
                answer = self.query("--by", "src", *networks, *args, "--store", self.store)
                self.assertEqual(
                    answer["rows"], self.query("--by", "src", *networks, *args, self.folder / "archive")["rows"]
                )
                self.assertEqual((answer["files_opened"], answer["files_total"]), (opened, 4))

    def test_a_running_monitors_flows_can_be_asked_for(self):
        self.server = self.collector("--keep-flows")
        self.assertEqual(self.ask(by="src")["files_total"], 0)
        send(self.server.collects[0], netflow([("10.0.0.1", "10.0.0.2", 40000, 443, 17, 0, 3, 300)]))
        until(
            lambda: table(self.ask(by="dport,exporter", points=10, **{"from": "1h"}))
            == {(443, "127.0.0.1"): (300, 3, 1)},
            "the flow",
        )

    def test_a_query_ends_when_its_client_leaves_and_holds_up_nothing(self):
        first = self.file(many_flows(100000, lambda n: 40), "long/0")
        self.succeed("index", "--store", self.store, first.parent)
        for n in range(1, 3000):  # minutes of reading
            os.link(first, first.with_name(str(n)))
        self.serve()

        def begin():
            connection = http.client.HTTPConnection("127.0.0.1", self.server.port)
            self.addCleanup(connection.close)
            connection.request("GET", "/api/v1/query?by=src&filter=udp")
            return connection

        def threads():
            """By their nice values."""
            try:
                return collections.Counter(
                    int(path.read_text().rpartition(")")[2].split()[16])
                    for path in Path(f"/proc/{self.server.process.pid}/task").glob("*/stat")
                )
            except OSError:
                time.sleep(0.01)
                return threads()

        running = begin()
        until(lambda: threads()[19], "a thread of low priority")
        busy, waiting = threads().total(), begin()
        until(lambda: threads().total() == busy + 1, "the second query")
        waiting.close()
        until(lambda: threads().total() == busy, "the waiting query to end")
        self.server.get("report")
        self.assertEqual(threads()[19], 1)
        running.close()
        until(lambda: not threads()[19], "the running query to end", seconds=10)
        begin()
        until(lambda: threads()[19], "the next query")
        self.server.stop()

    def test_mistakes_are_status_400_and_a_damaged_file_is_a_warning(self):
        self.succeed("index", "--store", self.store, self.file(message(described(flow())), "damaged/0").parent)
        self.file(message(described(flow())) + bytes(99), "damaged/1")
        self.serve()
        answer = self.ask(by="src")
        self.assertEqual(answer["totals"]["flows"], 2)
        self.assertIn("damaged/1: offset", answer["warnings"][0])
        for parameters, words in (
            ({}, "by is needed"),
            ({"by": "colour"}, "'colour' is no key"),
            ({"by": "src", "points": 2001}, "points"),
            ({"by": "src", "top": 5000, "points": 100}, "top times points"),
            ({"by": "src", "filter": "udp and"}, "syntax error"),
            ({"by": "src", "filter": "host localhost"}, "not looked up"),
            ({"by": "src", "filter": "(" * 5000}, "shorten it"),
        ):
            response = request(self.server.port, "/api/v1/query?" + urlencode(parameters))
            self.assertEqual(response.status, 400)
            self.assertIn(words, json.loads(response.body)["error"])
