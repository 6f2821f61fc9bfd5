"""Runs the fuzz targets side by side. What they have found and what they learnt stays in BUILD/fuzzing."""
import argparse
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import seeds

FOUND = Path(__file__).parent / "found"  # inputs that once failed, by target


def fuzz(build, target, starts, seconds, scratch):
    corpus = build / "fuzzing" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate([*starts, *(path.read_bytes() for path in sorted(FOUND.glob(f"{target}-*")))]):
        (corpus / f"seed-{number}").write_bytes(seed)
    done = subprocess.run(
        [
            build / "tests/fuzzer",
            corpus,
            f"-max_total_time={seconds}",
            "-timeout=25",
            "-malloc_limit_mb=256",
            "-seed=1",
            f"-artifact_prefix={corpus}-",
        ],
        env=dict(
            os.environ,
            WEIR_FUZZ=target,
            WEIR_FUZZ_STORE=str(scratch / "store"),
            TMPDIR=str(scratch),
            ASAN_OPTIONS="clear_shadow_mmap_threshold=1073741824:quarantine_size_mb=32",  # large tables, quickly
            UBSAN_OPTIONS="halt_on_error=1:print_stacktrace=1",
        ),
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    )
    summary = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", done.stderr)
    if done.returncode or not summary:
        print(f"{target}: FAILED\n" + re.sub(r"(?m)^(#\d|INFO|\s+NEW_FUNC).*\n", "", done.stderr)[:6000], flush=True)
        return False
    print(f"{target}: {int(summary[1]):,} inputs, {summary[2]} edges, no fault", flush=True)
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weir", type=Path)
    parser.add_argument("build", type=Path)
    parser.add_argument("targets", nargs="*", help="all, if none is named")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(options.jobs) as pool:
        starts = seeds.make(options.weir, Path(folder))
        runs = [
            pool.submit(fuzz, options.build, target, starts[target], options.seconds, Path(folder))
            for target in options.targets or starts
        ]
        return int(not all([run.result() for run in runs]))


if __name__ == "__main__":
    sys.exit(main())
