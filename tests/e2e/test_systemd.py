"""The package under a running systemd. `make test-service` adds the slower tests in tests/service."""
from packaged import COLLECTOR, CONFIG, PackageCase


class Systemd(PackageCase):
    def setUp(self):
        super().setUp()
        self.install()

    def test_from_install_to_purge(self):
        self.assertEqual((self.unit("ActiveState"), self.unit("UnitFileState")), ("inactive", "disabled"))
        self.start(COLLECTOR)
        self.export(10)
        self.await_journal("dashboard is at http://127.0.0.1:9347/")
        self.assertEqual(self.system.run("ps -o user= -C weir"), "weir")
        self.system.run("systemctl stop weir")
        self.assertEqual((self.unit("Result"), self.stored_packets()), ("success", 10))

        self.system.run("systemctl start weir")
        self.await_dashboard()
        self.system.run("dpkg --remove weir")
        self.assertEqual(self.system.attempt("ps -C weir").returncode, 1, "it still runs")
        self.assertIn(COLLECTOR, self.system.run(f"cat {CONFIG}"))

        self.assertIn("the history in /var/lib/weir is kept", self.system.run("dpkg --purge weir"))
        self.assertEqual(self.system.run("find /etc /run/systemd /var/lib/systemd -name 'weir*'"), "")
        self.assertTrue(self.system.has("/var/lib/weir/weir.db"))

    def test_a_start_fails_with_wrong_settings(self):
        self.configure(COLLECTOR, "sensitivity = keen")
        self.assertNotEqual(self.system.attempt("systemctl start weir").returncode, 0)
        self.await_journal("keen")
        self.assertEqual((self.unit("ActiveState"), self.unit("ExecMainStatus")), ("failed", "2"))

    def test_a_reload_applies_right_settings_and_fails_with_wrong_ones(self):
        self.start(COLLECTOR)
        process = self.unit("MainPID")
        self.configure("allow = 127.0.0.1")
        self.system.run("systemctl reload weir")
        self.await_journal("weir: reloaded")

        self.configure("sensitivity = keen")
        self.assertNotEqual(self.system.attempt("systemctl reload weir").returncode, 0)
        self.await_journal("keen")
        self.export(10)
        self.assertEqual((self.unit("ActiveState"), self.unit("MainPID")), ("active", process))
