"""Runs the unit tests and the end-to-end tests against one build: run.py BUILD [unit] [PATTERN]."""
import multiprocessing
import os
import subprocess
import sys
import time
import unittest
from pathlib import Path


def run_unit_tests(build, pattern):
    done = subprocess.run([build / "tests/unit-tests", f"*{pattern}*"], stdout=subprocess.PIPE, text=True,
                          cwd=Path(__file__).parent, env=dict(os.environ, CMOCKA_MESSAGE_OUTPUT="TAP"))
    lines = done.stdout.splitlines()
    passed = sum(line.startswith("ok ") for line in lines)
    failed = sum(line.startswith("not ok ") for line in lines)
    if failed or done.returncode:
        print(done.stdout)
    print(f"unit tests: {passed} ok, {failed} not ok, exit status {done.returncode}", flush=True)
    return passed, max(failed, int(done.returncode != 0))


def run_class(names):
    """Returns the text for its failures, and how many tests passed, failed and were skipped."""
    began, result = time.monotonic(), unittest.TestResult()
    unittest.TestLoader().loadTestsFromNames(names).run(result)
    faults = result.failures + result.errors
    failed = {getattr(test, "test_case", test).id() for test, _ in faults}
    lines = [f"{names[0].rpartition('.')[0]}: {result.testsRun} tests in {time.monotonic() - began:.0f} s"]
    lines += [f"skipped {test.id()}: {reason}" for test, reason in result.skipped]
    lines += [f"FAILED {test.id()}\n{trace}" for test, trace in faults]
    passed = max(result.testsRun - len(failed) - len(result.skipped), 0)
    return "\n".join(lines), passed, len(failed), len(result.skipped)


def run_end_to_end(pattern):
    """The classes run side by side, each in a process. Many only wait, so there are more of them than cores."""
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*"]
    modules = loader.discover(Path(__file__).parent / "e2e")
    if loader.errors:
        sys.exit(loader.errors[0])
    classes = [names for module in modules for suite in module if (names := [test.id() for test in suite])]
    counts = [0, 0, 0]
    with multiprocessing.Pool(os.cpu_count() + 2, maxtasksperchild=1) as pool:
        for text, *more in pool.imap_unordered(run_class, classes):
            print(text, flush=True)
            counts = [a + b for a, b in zip(counts, more)]
    return counts


def main():
    build = Path(sys.argv[1]).resolve()
    only_unit = sys.argv[2:3] == ["unit"]
    pattern = "".join(sys.argv[2 + only_unit:][:1])
    os.environ["WEIR"] = str(build / "weir")
    os.environ["UBSAN_OPTIONS"] = "halt_on_error=1:print_stacktrace=1:exitcode=99"
    os.environ["ASAN_OPTIONS"] = "exitcode=99:clear_shadow_mmap_threshold=1073741824"  # large tables, quickly
    os.environ["TSAN_OPTIONS"] = "halt_on_error=1:exitcode=99"
    unit_passed, unit_failed = run_unit_tests(build, pattern)
    passed, failed, skipped = (0, 0, 0) if only_unit else run_end_to_end(pattern)
    print(f"{unit_passed + passed} passed, {unit_failed + failed} failed, {skipped} skipped")
    return int(unit_failed + failed > 0 or unit_passed + passed == 0)


if __name__ == "__main__":
    sys.exit(main())
