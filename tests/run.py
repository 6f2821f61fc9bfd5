"""Runs the unit tests and the end-to-end tests against one build: run.py BUILD [PATTERN]."""
import os
import subprocess
import sys
import unittest
from pathlib import Path


def run_unit_tests(build, pattern):
    done = subprocess.run([build / "tests/unit-tests", f"*{pattern}*"], stdout=subprocess.PIPE, text=True,
                          env=dict(os.environ, CMOCKA_MESSAGE_OUTPUT="TAP"))
    lines = done.stdout.splitlines()
    passed = sum(line.startswith("ok ") for line in lines)
    failed = sum(line.startswith("not ok ") for line in lines)
    if failed or done.returncode:
        print(done.stdout)
    print(f"unit tests: {passed} ok, {failed} not ok, exit status {done.returncode}", flush=True)
    return passed, max(failed, int(done.returncode != 0))


def run_end_to_end(pattern):
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*"]
    result = unittest.TextTestRunner().run(loader.discover(Path(__file__).parent / "e2e"))
    for test, reason in result.skipped:
        print(f"skipped {test.id()}: {reason}")
    failed = {getattr(test, "test_case", test).id() for test, _ in result.failures + result.errors}
    return result.testsRun - len(failed) - len(result.skipped), len(failed), len(result.skipped)


def main():
    build = Path(sys.argv[1]).resolve()
    pattern = sys.argv[2] if len(sys.argv) > 2 else ""
    os.environ["WEIR"] = str(build / "weir")
    os.environ["UBSAN_OPTIONS"] = "halt_on_error=1:print_stacktrace=1:exitcode=99"
    os.environ["ASAN_OPTIONS"] = "exitcode=99"
    unit_passed, unit_failed = run_unit_tests(build, pattern)
    passed, failed, skipped = run_end_to_end(pattern)
    print(f"{unit_passed + passed} passed, {unit_failed + failed} failed, {skipped} skipped")
    return int(unit_failed + failed > 0 or unit_passed + passed == 0)


if __name__ == "__main__":
    sys.exit(main())
