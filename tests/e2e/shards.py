"""Real ClickHouse servers on loopback."""
import shutil
import unittest
from urllib.parse import quote

from harness import ROOT, SBIN
from live import LiveCase, Process, Weir, answers, free_port, request, until


class Shard:
    def __init__(self, case, tcp, cluster, password=""):
        self.case, self.port, self.password = case, free_port(), password
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [ROOT / "scripts/shard", case.folder / f"shard-{tcp}", self.port, tcp, *cluster]
        self.start()

    def start(self):
        self.server = Process(self.case, self.command, env=dict(SBIN, SHARD_PASSWORD=self.password))
        until(lambda: answers(self.port, "/ping"), lambda: f"ClickHouse: {self.server.err}")

    def ask(self, sql):
        response = request(self.port, f"/?password={quote(self.password)}", "POST", sql.encode())
        assert response.status == 200, response.body
        return [line.split("\t") for line in response.body.decode().splitlines()]


@unittest.skipUnless(shutil.which("clickhouse-server", path=SBIN["PATH"]), "clickhouse-server is not installed")
class ClusterCase(LiveCase):
    def cluster(self, size=2, **options):
        ports = [free_port() for _ in range(size)]
        self.shards = [Shard(self, port, ports if size > 1 else [], **options) for port in ports]
        self.join(*(shard.url for shard in self.shards))

    def current_engine(self, *shard):
        """chdb, as a cluster of one shard: itself, or that on a TCP port. Returns its process and its port."""
        if not (ROOT / "tests/chdb/node_modules/@chdb").is_dir():
            self.skipTest("chdb is not installed for this platform")
        port = free_port()
        engine = Process(self, ["node", ROOT / "tests/chdb/server.js", port, self.folder / f"chdb-{port}", *shard])
        until(lambda: answers(port, "/?query=SELECT+1"), lambda: engine.err)
        self.join(f"http://127.0.0.1:{port}")
        self.several = True
        return engine, port

    def join(self, *urls):
        self.several = len(urls) > 1
        self.joined = ["--key-file", self.file("a key that all of them share", "key")]
        for url in urls:
            self.joined += ["--clickhouse", url]

    def hub(self, *args, **options):
        return Weir(self, "hub", "--store", self.store, *self.joined, *("--cluster", "weir") * self.several, *args,
                    **options)

    def prepare(self, *args, **options):
        """Makes the tables. Files that are sent before the next hub starts are merged as if they came at once."""
        hub = self.hub(*args, **options)
        hub.stop()
        self.assertNotIn("warning", hub.err)

    def ship(self, sensor, *args, **options):
        return self.report("--memory", "64M", "--sensor", sensor, *self.joined, *args, **options)

    def caught_up(self, hub, packets):
        """Waits for as long as the hub makes progress: how fast it merges is for the benchmark to say."""
        merged = 0
        while merged < packets:
            merged = hub.status(lambda status: status["packets"] > merged, f"{packets} packets")["packets"]
        return hub.get("report?top=20")
