"""What each release stored and promised, as tests/released has it, against this build."""
import json
import shutil
import sqlite3
import tarfile
from contextlib import closing

from harness import ROOT, volume
from interface import answers_of, interface
from live import LiveCase, Weir, request
from traffic import browsing, capture

RELEASES = sorted((ROOT / "tests/released").iterdir())


class Released(LiveCase):
    def unpack(self, release):
        shutil.rmtree(self.store, ignore_errors=True)
        with tarfile.open(release / "store.tar.xz") as archive:
            archive.extractall(self.folder)
        (self.folder / "store").rename(self.store)
        return json.loads((release / "answers.json").read_text())

    def assert_within(self, then, now, place=""):
        """Fields may have been added."""
        if isinstance(then, dict):
            for key, value in then.items():
                self.assert_within(value, now[key], f"{place}.{key}")
        elif isinstance(then, list):
            self.assertEqual(len(then), len(now), place)
            for pair in zip(then, now):
                self.assert_within(*pair, f"{place}[]")
        else:
            self.assertEqual(then, now, place)

    def test_nothing_has_left_the_interface(self):
        today = set(interface(self))
        for release in RELEASES:
            self.assertEqual(set((release / "interface.txt").read_text().splitlines()) - today, set())

    def test_its_store_gives_the_same_answers(self):
        for release in RELEASES:
            answers = self.unpack(release)
            self.assertGreater(answers["search"]["packets"], 0)
            self.assert_within(answers, answers_of(self.store))
            weir = Weir(self, "serve", "--store", self.store)
            for incident in answers["report"]["incidents"]:
                packets = request(weir.port, f"/api/v1/evidence?id={incident['id']}").body
                self.assertGreater(volume(self.report_on(packets))[0], 0)
            weir.stop()

    def test_a_monitor_goes_on_with_its_store(self):
        for release in RELEASES:
            before, more = self.unpack(release)["report"], browsing(200000, 200030, 2)
            done = self.replay(self.file(capture(more)), "--store", self.store)
            self.assertNotIn("warning", done.err)
            after = self.stored()
            self.assertEqual(volume(after)[0], volume(before)[0] + len(more))
            self.assertEqual(after["totals"]["destinations"], before["totals"]["destinations"])  # one hash, as ever
            with closing(sqlite3.connect(self.store / "weir.db")) as db:
                self.assertEqual(db.execute("SELECT count(*) FROM spool").fetchone(), (3,))
