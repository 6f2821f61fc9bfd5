"""The library as it is installed, and programs that are built against that copy."""
import os
import re
import subprocess
import unittest
from pathlib import Path

from harness import ROOT, SANITIZED, WEIR, Case


@unittest.skipIf(SANITIZED, "an installed copy has no sanitizers")
class Installed(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        subprocess.run(
            ["make", "-s", "install", f"BUILD={Path(WEIR).parent}", f"DESTDIR={cls.folder}", "PREFIX=/opt/weir"],
            cwd=ROOT,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        cls.prefix = cls.folder / "opt/weir"

    def shell(self, command, stdin=""):
        done = subprocess.run(
            command,
            shell=True,
            cwd=self.folder,
            input=stdin,
            text=True,
            capture_output=True,
            env=dict(
                os.environ,
                PKG_CONFIG_PATH=f"{self.prefix}/lib/pkgconfig",
                PKG_CONFIG_SYSROOT_DIR=self.folder,
                LD_LIBRARY_PATH=f"{self.prefix}/lib",
            ),
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def test_the_examples_shared_and_static(self):
        addresses = " ".join([f"10.1.2.{n % 256}" for n in range(2560)] + ["192.0.2.1"] * 1000)
        for link in (
            "$(pkg-config --cflags --libs weir)",
            "-static -fno-lto $(pkg-config --static --cflags --libs weir)",
        ):
            for name in ("distinct", "prefixes"):
                self.shell(f"cc -Wall -Wextra -Werror -o {name} {ROOT}/examples/{name}.c {link}")
            self.assertAlmostEqual(int(self.shell("./distinct", addresses).split()[0]), 257, delta=8)
            self.assertEqual(self.shell("./prefixes", addresses).split()[::2], ["10.1.2.0/24", "192.0.2.1/32"])
        self.assertIn("weir", self.shell(f"{self.prefix}/bin/weir --version"))

    def test_each_header_stands_alone_in_c_and_cpp(self):
        headers = sorted((self.prefix / "include/weir").iterdir())
        self.assertEqual(len(headers), 9)
        for header in headers:
            for compiler in ("cc -x c -std=c99", "c++ -x c++ -std=c++11"):
                self.shell(f"{compiler} -Wall -Wextra -pedantic -Werror -fsyntax-only -I{self.prefix}/include {header}")

    def test_it_exports_what_the_headers_declare_and_nothing_else(self):
        declared = {
            name
            for header in (self.prefix / "include/weir").iterdir()
            for name in re.findall(r"\b(weir_\w+)\(", header.read_text())
        }
        exported = self.shell(f"nm -D --defined-only -j {self.prefix}/lib/libweir.so").split()
        self.assertEqual({name.split("@@WEIR_")[0] for name in exported if not name.startswith("WEIR_")}, declared)
        archive = self.shell(f"nm --target=elf64-little {self.prefix}/lib/libweir.a")
        self.assertEqual(
            [
                line
                for line in archive.splitlines()
                if re.search(r" [TDRB] (?!weir_)| [BbC] | U (exit|printf|fprintf|puts|stderr)$", line)
            ],
            [],
        )
