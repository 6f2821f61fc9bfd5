"""Alerts, as scripts and real servers receive them. Replays stand in for live traffic."""
import getpass
import json
import os
import re
import socket

from harness import SBIN, run
from live import LiveCase, Process, Webhook, answers, free_port, request, until
from traffic import browsing, capture, port_scan, reflection, syn_flood

VICTIM = "10.0.0.9"
OURS = ("--networks", "10.0.0.0/8,2001:db8::/32")


class Alerts(LiveCase):
    def attack(self, *stretches, end=100):
        return self.file(capture(browsing(0, end, 5), *(stretches or [syn_flood(20, 30, VICTIM)])), "attack.pcap")

    def test_open_escalate_close(self):
        hook, slack, log = Webhook(self), Webhook(self), self.folder / "script.log"
        attack = self.attack(syn_flood(20, 30, VICTIM, 300), syn_flood(30, 35, VICTIM, 3000))
        done = self.replay(
            attack,
            "--webhook",
            hook.url,
            "--slack",
            slack.url,
            "--sensor",
            "edge-1",
            "--script",
            self.script(f"cat >>{log}"),
            "--networks",
            self.file("10.0.0.0/24 <!channel> $(id) & co\n"),
        )
        self.assertEqual(hook.events(), [("open", VICTIM), ("escalate", VICTIM), ("close", VICTIM)])
        self.assertEqual(
            {(post["sensor"], post["incident"]["id"]) for post in hook.posts},
            {("edge-1", hook.posts[0]["incident"]["id"])},
        )
        self.assertEqual(
            [dict(json.loads(line), came=0) for line in log.read_text().splitlines()],
            [dict(post, came=0) for post in hook.posts],
        )
        self.assertIn("SYN flood against 10.0.0.9 (&lt;!channel&gt; $(id) &amp; co)", slack.posts[0]["text"])
        self.assertEqual(len(done.out.splitlines()), 3)

    def test_a_fastnetmon_script_gets_hosts_only(self):
        log = self.folder / "bans.log"
        attack = self.attack(
            syn_flood(20, 30, VICTIM),
            syn_flood(20, 30, lambda n: f"10.9.9.{n * 37 % 256}", 2000),
            port_scan(20, 40, "203.0.113.5", "10.7.0.1"),
            syn_flood(20, 30, "198.51.100.1"),
        )
        done = self.replay(attack, *OURS, "--fastnetmon-script", self.script(f'echo "$@" $(grep -c tcpdump) >>{log}'))
        self.assertIn("10.9.9.0/24", done.out)
        self.assertRegex(log.read_text(), r"\A10.0.0.9 incoming \d+ ban 1\n10.0.0.9 incoming \d+ unban 0\n\Z")

    def test_syslog(self):
        with socket.socket(type=socket.SOCK_DGRAM) as remote, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as local:
            remote.bind(("127.0.0.1", 0))
            local.bind(str(self.folder / "log"))
            self.replay(
                self.attack(),
                "--syslog",
                "%s:%d" % remote.getsockname(),
                "--syslog",
                self.folder / "log",
                "--sensor",
                "edge",
            )
            self.assertRegex(
                remote.recv(2000, socket.MSG_DONTWAIT),
                rb"^<26>1 2023-\S+Z edge weir \d+ open - SYN flood against 10.0.0.9",
            )
            self.assertRegex(local.recv(2000, socket.MSG_DONTWAIT), rb"^<26>weir: SYN flood against 10.0.0.9")

    def test_deliveries_are_retried_in_order(self):
        hook = Webhook(self, statuses=[503])
        weir = self.monitor("--replay", self.attack(end=300), "--speed", 60, "--webhook", hook.url)
        until(lambda: len(hook.posts) == 2, lambda: weir.err)
        self.assertEqual(hook.events(), [("open", VICTIM), ("close", VICTIM)])

    def test_deliveries_survive_a_restart(self):
        port = free_port()
        url = f"http://127.0.0.1:{port}/secret-path"
        done = self.replay(self.attack(), "--store", self.store, "--webhook", url)
        self.assertIn("--webhook 127.0.0.1", done.err)
        self.assertNotIn("secret-path", done.err)
        hook = Webhook(self, port)
        for _ in range(2):
            self.replay(self.file(capture(browsing(200, 201))), "--store", self.store, "--webhook", url)
            self.assertEqual(hook.events(), [("open", VICTIM), ("close", VICTIM)])

    def test_alertmanager_fires_and_resolves(self):
        port, hook = free_port(), Webhook(self)
        config = self.file(
            "route: {receiver: hook, group_wait: 0s, group_interval: 1s}\n"
            f"receivers: [{{name: hook, webhook_configs: [{{url: '{hook.url}'}}]}}]\n",
            "alertmanager.yml",
        )
        Process(
            self,
            [
                "prometheus-alertmanager",
                f"--config.file={config}",
                f"--storage.path={self.folder}/am",
                f"--web.listen-address=127.0.0.1:{port}",
                "--cluster.listen-address=",
            ],
        )
        until(lambda: answers(port, "/-/ready"), "Alertmanager")
        options = ("--store", self.store, "--alertmanager", f"http://127.0.0.1:{port}")
        self.replay(self.attack(end=30), *options)
        (firing,) = json.loads(request(port, "/api/v2/alerts").body)
        self.assertEqual((firing["labels"]["alertname"], firing["labels"]["subject"]), ("WeirFlood", VICTIM))
        until(lambda: hook.posts, "the firing alert")
        self.replay(self.file(capture(browsing(31, 160, 5))), *options)
        until(lambda: hook.posts[-1]["status"] == "resolved", "its end")
        self.assertEqual((hook.posts[0]["status"], json.loads(request(port, "/api/v2/alerts").body)), ("firing", []))

    def exabgp(self):
        """Two speakers: one reads the pipe, and the other writes down the updates that it gets."""
        self.isolate()
        pipe, heard = self.store.with_suffix(".pipe"), self.store.with_suffix(".heard")
        os.mkfifo(pipe)
        self.addCleanup(os.close, os.open(pipe, os.O_RDWR))
        heard.touch()
        families = "family { ipv4 unicast; ipv6 unicast; ipv4 flow; ipv6 flow; }"
        for own, peer, program, api in (
            (
                2,
                1,
                f'while read -r line; do echo "$line" >>{heard}; done',
                "neighbor-changes; receive { parsed; update; }",
            ),
            (1, 2, f"exec 3<&0; cat {pipe} & cat <&3 >/dev/null; kill $!", ""),
        ):
            config = self.file(
                f"process p {{ run {self.script(program, f'p{own}.sh')}; encoder text; }}\n"
                f"neighbor 127.0.0.{peer} {{ router-id 1.1.1.{own}; local-address 127.0.0.{own}; "
                f"local-as 65000; peer-as 65000;\n"
                f"{'passive;' if own == 2 else ''} {families} api {{ processes [ p ]; {api} }} }}\n",
                f"{own}.conf",
            )
            speaker = Process(
                self,
                ["exabgp", config],
                dict(
                    SBIN,
                    exabgp_daemon_user=getpass.getuser(),
                    exabgp_daemon_drop="false",
                    exabgp_api_cli="false",
                    exabgp_tcp_port="1790",
                    exabgp_tcp_bind="127.0.0.2" if own == 2 else "",
                ),
            )
            self.addCleanup(speaker.stop, None)
            until(lambda: "loaded new configuration" in speaker.out, lambda: speaker.out + speaker.err)
        until(lambda: " up" in heard.read_text(), "the session")
        return pipe, heard

    def test_exabgp_announces_and_withdraws(self):
        pipe, heard = self.exabgp()
        attack = self.attack(
            syn_flood(5, 10, VICTIM), reflection(5, 10, "2001:db8::9"), syn_flood(5, 10, "198.51.100.1"), end=60
        )
        for action, routes in (
            ("blackhole", [r"10.0.0.9/32 next-hop 192.0.2.1", r"2001:db8::9/128 next-hop 100::1"]),
            ("flowspec", [r"flow destination-ipv4 10.0.0.9/32 .*=80", r"flow destination-ipv6 2001:db8::9/128.*=123"]),
        ):
            self.replay(attack, *OURS, "--bgp", action, "--exabgp", pipe, "--speed", 25)
            for route in routes:
                pattern = rf"announced {route}(.|\n)*withdrawn {route.split(' next-hop')[0]}"
                until(lambda: re.search(pattern, heard.read_text()), lambda: f"{pattern} in {heard.read_text()}")
        self.assertIn("blackhole", heard.read_text())
        self.assertNotIn("198.51.100", heard.read_text())

    def test_bgp_is_bounded_and_has_a_dry_run(self):
        attack = self.attack(*(syn_flood(20, 30, f"10.{n * 50}.0.9") for n in range(1, 4)))
        done = self.replay(
            attack, *OURS, "--bgp", "blackhole", "--bgp-dry-run", "--bgp-max-routes", 2, "--bgp-prefix", "peer *",
            "--bgp-hold", "1s"
        )
        self.assertEqual(
            [done.err.count(f"dry run: peer * {verb} route") for verb in ("announce", "withdraw")], [2, 2], done.err
        )
        self.assertIn("--bgp-max-routes", done.err)
        self.assert_one_line(run("monitor", "--replay", attack, "--bgp", "blackhole", "--bgp-dry-run"), 2, "--networks")

    def test_test_alert(self):
        hook = Webhook(self)
        self.succeed("monitor", "--test-alert", "--webhook", hook.url)
        self.assertEqual([(post["event"], post["test"]) for post in hook.posts], [("open", True), ("close", True)])
        done = run("monitor", "--test-alert", "--script", self.script("exit 3"))
        self.assertEqual(done.returncode, 1)
        self.assertIn("status 3", done.err)
        self.assert_one_line(run("monitor", "--test-alert", "--webhook", "file:///etc/passwd"), 2, "--webhook")
