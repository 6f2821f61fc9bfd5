"""Upgrades from the package of the last release, which $WEIR_RELEASED_PACKAGE names, and what a purge leaves."""
import json
import os
import time
from pathlib import Path

from craft import SYN, TCP
from live import netflow, send
from packaged import COLLECTOR, CONFIG, PackageCase
from traffic import high_port, stranger

RELEASED = Path(os.environ["WEIR_RELEASED_PACKAGE"])


class Upgrade(PackageCase):
    def upgrade(self):
        self.system.write("/tmp/weir.deb", self.package.read_bytes())
        return self.system.run("apt-get install --yes /tmp/weir.deb")

    def incidents(self):
        return {incident["id"] for incident in self.get("incidents")["incidents"]}

    def flood(self):
        """Exports SYNs until they make an incident. Returns their number."""
        before, sent = self.get("status")["packets"], 0
        while not self.incidents():
            self.assertLess(sent, 10**5, "there is no incident")
            send(2055, netflow([(stranger(n), "10.0.0.9", high_port(n), 80, TCP, SYN, 1, 40)
                                for n in range(sent, sent + 30)]))
            sent += 30
            time.sleep(0.01)
        self.await_status(lambda status: status["packets"] == before + sent)
        return sent

    def test_while_it_runs(self):
        self.install(RELEASED)
        self.start(COLLECTOR, "keep-flows = yes")
        packets = self.flood()
        incidents, settings = self.incidents(), self.system.run(f"cat {CONFIG}")
        self.export(10)  # is still in an open window

        self.upgrade()
        self.await_dashboard()
        self.system.run("dpkg-deb --extract /tmp/weir.deb /tmp/new")
        self.system.run(f"cmp /tmp/new/usr/bin/weir /proc/{self.unit('MainPID')}/exe")
        self.assertEqual(self.system.run(f"cat {CONFIG}"), settings)
        self.assertEqual(self.unit("UnitFileState"), "enabled")
        self.assertLessEqual(incidents, self.incidents())
        self.export(5)
        self.system.run("systemctl reload weir; systemctl stop weir")
        self.assertEqual(self.stored_packets(), packets + 15)
        kept = json.loads(self.system.run("weir search --json 10.0.0.2 2>/dev/null"))
        self.assertEqual(kept["packets"], 15)

        self.system.run("apt-get purge --yes weir")
        self.assertEqual(self.system.run("find /etc /run/systemd /var/lib/systemd -name 'weir*'"), "")

    def test_a_stopped_service_stays_stopped(self):
        self.install(RELEASED)
        self.configure(COLLECTOR)
        self.upgrade()
        self.assertEqual((self.unit("ActiveState"), self.unit("UnitFileState")), ("inactive", "disabled"))

    def test_it_says_so_when_the_service_does_not_come_back(self):
        self.install(RELEASED)
        self.start(COLLECTOR)
        self.configure("sensitivity = keen")
        self.assertIn("weir.service failed", self.upgrade())


class Removal(PackageCase):
    def test_an_unused_package_leaves_no_file(self):
        self.install()
        self.system.run("apt-get purge --yes weir")
        self.assertEqual(self.system.run("find /etc /usr /var -name 'weir*'"), "")

    def test_a_new_installation_goes_on_with_the_history(self):
        for _ in range(2):
            self.install()
            self.start(COLLECTOR)
            self.export(10)
            self.system.run("apt-get purge --yes weir")
        self.install()
        self.assertEqual(self.stored_packets(), 20)

    def test_other_users_cannot_read_the_settings(self):
        self.install()
        self.assertIn("Permission denied", self.system.attempt(f"runuser -u nobody cat {CONFIG}").out)
