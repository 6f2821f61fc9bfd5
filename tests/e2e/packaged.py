"""What an operator does with the Debian package, in a container."""
import json
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from container import CannotBoot, Container
from craft import ACK, TCP
from harness import ROOT, SANITIZED, SBIN, WEIR, Case
from live import answers, netflow, request, send, until

CONFIG = "/etc/weir/weir.conf"
COLLECTOR = "collect = 127.0.0.1:2055"
HTTP_PORT = 9347

# Added to debian/rules, this leaves out Meson's steps and those that are slow.
WITHOUT_COMPILING = """
override_dh_auto_configure override_dh_auto_build override_dh_auto_test override_dh_installdocs:
override_dh_dwz override_dh_strip override_dh_makeshlibs override_dh_shlibdeps:
override_dh_auto_install:
\tinstall -D "$$WEIR" debian/tmp/usr/bin/weir
\tmkdir -p debian/tmp/usr/share/bash-completion debian/tmp/usr/share/man
"""


def package_the_built_program(folder):
    """The package has the real unit, settings and scripts, but no manual, and does not name its libraries."""
    source = folder / "weir"
    shutil.copytree(ROOT / "debian", source / "debian")
    rules = source / "debian/rules"
    rules.write_text(re.sub(r"override_dh_auto_configure:\n.*\n", "", rules.read_text()) + WITHOUT_COMPILING)
    done = subprocess.run([rules, "binary"], cwd=source, capture_output=True, text=True,
                          env=dict(SBIN, WEIR=WEIR, DH_OPTIONS="--package=weir", DPKG_DEB_COMPRESSOR_TYPE="none"))
    assert done.returncode == 0, done.stderr
    return next(folder.glob("weir_*.deb"))


class PackageCase(Case):
    """
    Each test has a container of its own. $WEIR_PACKAGE names the package, and $WEIR_SYSTEM the root to boot. Without
    them, the built program is packaged, and this machine's own root is booted.
    """

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        if SANITIZED:
            raise unittest.SkipTest("a package has no sanitizers")
        if os.geteuid() != 0:
            raise unittest.SkipTest("booting a container takes root")
        if not all(shutil.which(tool) for tool in ("systemd-nspawn", "dh")):
            raise unittest.SkipTest("it needs systemd-nspawn and debhelper")
        if "WEIR_SYSTEM" not in os.environ and Path(CONFIG).parent.exists():
            raise unittest.SkipTest("this machine has the package already; `make test-service` boots another system")
        cls.package = Path(os.environ.get("WEIR_PACKAGE") or package_the_built_program(cls.folder))

    def setUp(self):
        try:
            self.system = Container(self, os.environ.get("WEIR_SYSTEM", "/"))
        except CannotBoot as cause:
            if "WEIR_SYSTEM" in os.environ:
                raise
            self.skipTest(f"this machine cannot boot a container: {cause}")

    def install(self, package=None):
        """Nobody is there to answer a question, so one fails the installation."""
        self.system.write("/tmp/weir.deb", (package or self.package).read_bytes())
        return self.system.run("dpkg --install /tmp/weir.deb")

    def configure(self, *lines):
        self.system.run(f"cat >>{CONFIG}", "".join(f"{line}\n" for line in lines).encode())

    def start(self, *settings):
        self.configure("memory = 64M", "window = 1s", *settings)
        done = self.system.attempt("systemctl enable --now weir")
        self.assertEqual(done.returncode, 0, self.journal())
        self.await_dashboard()

    def await_dashboard(self):
        until(lambda: answers(HTTP_PORT, "/api/v1/status"), lambda: f"the dashboard: {self.journal()}")

    def unit(self, name):
        return self.system.run(f"systemctl show --value --property {name} weir")

    def journal(self):
        return self.system.run("journalctl --sync; journalctl --output cat --unit weir")

    def await_journal(self, text):
        until(lambda: text in self.journal(), lambda: f"'{text}' in: {self.journal()}")

    def get(self, route):
        response = request(HTTP_PORT, f"/api/v1/{route}")
        self.assertEqual(response.status, 200, response.body)
        return json.loads(response.body)

    def await_status(self, condition):
        until(lambda: condition(self.get("status")), lambda: f"another status: {self.get('status')} {self.journal()}")

    def export(self, packets):
        """Sends the collector a flow, and waits until it is counted."""
        before = self.get("status")["packets"]
        send(2055, netflow([("10.0.0.1", "10.0.0.2", 40000, 443, TCP, ACK, packets, 100 * packets)]))
        self.await_status(lambda status: status["packets"] == before + packets)

    def stored_packets(self):
        return json.loads(self.system.run("weir report --json 2>/dev/null"))["totals"]["packets"]
