"""Alerts by e-mail, as a real mail server receives them."""
import email
import email.policy
import json
import os
from pathlib import Path

from certificates import certificate
from harness import run
from live import LiveCase, Process, Webhook, Weir, free_port, until
from traffic import browsing, capture, syn_flood

TO = ("--email", "noc@example.org")
REMOTE = "192.0.2.25"


class MailServer(Process):
    def __init__(self, case, address="127.0.0.1", *options):
        super().__init__(case, ["/usr/bin/python3", Path(__file__).with_name("smtp_server.py"), address, *options])
        (ready,) = until(lambda: self.told("port"), lambda: self.err)
        self.url = f"smtp{'s' * ('implicit' in options)}://{address}:{ready['port']}"

    def told(self, field):
        return [line for line in map(json.loads, self.out.split("\n")[:-1]) if field in line]

    def mails(self):
        return [email.message_from_string(line["text"], policy=email.policy.strict)
                for line in self.told("text") if line["reply"] == "250 OK"]


class Email(LiveCase):
    def attack(self, end=60):
        return self.file(capture(browsing(0, end, 5), syn_flood(20, 25, "10.0.0.9")), "attack.pcap")

    def try_server(self, server, *options, **variables):
        return run("monitor", "--test-alert", *TO, "--smtp", server.url, *options, env=dict(os.environ, **variables))

    def test_an_incident_is_one_thread_with_its_link_and_its_cost(self):
        server, hook = MailServer(self), Webhook(self)
        self.replay(self.attack(), *TO, "--smtp", server.url, "--sensor", "edge-1", "--webhook", hook.url,
                    "--url", "https://weir.example.org")
        opening, closing = server.mails()
        self.assertEqual({(line["sender"], *line["recipients"]) for line in server.told("text")},
                         {("weir@edge-1", "noc@example.org")})
        for mail, post in zip((opening, closing), hook.posts):
            self.assertEqual((mail["Subject"], mail["To"], mail["From"]),
                             (f"[edge-1] {post['text']}", "noc@example.org", "weir <weir@edge-1>"))
            self.assertIsNotNone(mail["Date"].datetime.tzinfo)
            self.assertIn(post["url"], mail.get_content().splitlines())
            self.assertIn(post["incident"]["id"], mail["References"])
        self.assertEqual(opening["References"], closing["References"])
        self.assertNotEqual(opening["Message-ID"], closing["Message-ID"])
        incident = hook.posts[0]["incident"]
        for part in (incident["filter"], incident["advice"], *incident["nftables"], *incident["flowspec"], " cost "):
            self.assertIn(part, opening.get_content())

    def test_a_name_stays_text(self):
        server, attack = MailServer(self), self.attack(end=25)
        for name in ("Büro 東京 " + "😀" * 12, "=?utf-8?q?x=0D=0ABcc:_a@example.net?=", "x" * 63):
            self.replay(attack, *TO, "--smtp", server.url, "--networks", self.file(f"10.0.0.0/24 {name}\n"))
            mail, text = server.mails()[-1], server.told("text")[-1]["text"]
            self.assertIn(f"against 10.0.0.9 ({name}), peak", mail["Subject"])
            self.assertIn(name, mail.get_content())
            self.assertTrue(text.isascii())
            self.assertLessEqual(max(map(len, text.split("\r\n"))), 78, text)

    def test_a_temporary_failure_is_retried_longer_than_a_refusal(self):
        busy = MailServer(self, "127.0.0.1", "--replies", *["451 try later"] * 3)
        strict = MailServer(self, "127.0.0.1", "--replies", *["550 not here"] * 3)
        attack = self.file(capture(browsing(0, 300, 5), syn_flood(10, 15, "10.0.0.9")))
        runs = [Weir(self, "monitor", "--replay", attack, "--speed", 10, "--memory", "48M", *TO, "--smtp", url)
                for url in (busy.url, strict.url)]
        runs[1].says("550 not here; this alert is given up")
        runs[0].says("451 try later; the alert waits")
        self.assertIn("] SYN flood", until(busy.mails, lambda: runs[0].err)[0]["Subject"])

    def test_waiting_mail_goes_to_the_corrected_server(self):
        server = MailServer(self)
        self.replay(self.attack(), "--store", self.store, *TO, "--smtp", f"smtp://127.0.0.1:{free_port()}")
        self.replay(self.file(capture(browsing(200, 201))), "--store", self.store, *TO, "--smtp", server.url,
                    "--email-from", "alerts@example.org")
        self.assertEqual([mail["From"] for mail in server.mails()], ["weir <alerts@example.org>"] * 2)

    def test_credentials_go_to_loopback_in_plain_text(self):
        server = MailServer(self)
        self.assertEqual(self.try_server(server, "--smtp-credentials", self.file("weir:s3:cret\r\n")).returncode, 0)
        self.assertEqual((server.told("login")[0], len(server.mails())), ({"login": "weir:s3:cret"}, 2))
        done = self.try_server(server, WEIR_SMTP_CREDENTIALS="weir:wrong")
        self.assertEqual(done.returncode, 1)
        self.assertIn("answered 535", done.err)

    def test_credentials_go_elsewhere_only_over_verified_tls(self):
        self.isolate()
        self.ip(f"address add {REMOTE}/32 dev lo")
        pem, login = certificate(self.folder, REMOTE), ("--smtp-credentials", self.file("weir:s3:cret\n"))
        plain = MailServer(self, REMOTE)
        self.assertIn("STARTTLS", self.try_server(plain, *login).err)
        self.assertEqual(plain.told("login") + plain.mails(), [])
        self.assertEqual(self.try_server(plain).returncode, 0)
        for kind in ("starttls", "implicit"):
            server = MailServer(self, REMOTE, "--tls", kind, "--certificate", pem)
            self.assertIn("certificate", self.try_server(server, *login).err)
            self.assertEqual(server.told("login"), [])
            for options in (login, ()):
                self.assertEqual(self.try_server(server, *options, SSL_CERT_FILE=str(pem)).returncode, 0)
            self.assertEqual([line["tls"] for line in server.told("text")], [True] * 4)
            self.assertEqual(len(server.told("login")), 2)

    def test_bad_options_are_named(self):
        for option, value, cause in (
            ("--email", "noc@example.org\r\nBcc: a@example.net", "one address"),
            ("--email", "a@example.org,b@example.org", "one address"),
            ("--email-from", "NOC <noc@example.org>", "without a name"),
            ("--smtp", "localhost:25", "smtp://"),
            ("--smtp", "smtp://weir:secret@127.0.0.1", "--smtp-credentials"),
            ("--smtp-credentials", self.file("secret\n"), "user:password"),
        ):
            done = run("monitor", "--check-config", "--collect", "127.0.0.1:0", *TO, option, value)
            self.assert_one_line(done, 2, option, cause)
            self.assertNotIn("secret", done.err)
