"""Measures detection and filters from each vantage point, on simulated and on real traffic."""
import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filter_scoring
import matrix
import real_attacks
import rivals
from simulation import VANTAGES, Outcome, Tools

PARTS = ("matrix", "filters", "week", "real", "rivals")


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--part", action="append", choices=PARTS,
                        help="may be repeated, as may the next two (matrix, filters and real)")
    parser.add_argument("--vantage", action="append", choices=VANTAGES)
    parser.add_argument("--kind", action="append",
                        help="an event's name from `bench/edge --list`, or flood, answered, scan or harmless")
    parser.add_argument("--runs", type=int, help="for each vantage point (10 or 12; for the rivals, 3)")
    parser.add_argument("--tuning", action="store_true", help="use the seeds for tuning, not those for the report")
    parser.add_argument("--days", type=float, default=7, help="of the part `week` (7)")
    parser.add_argument("--link", type=int, help="packets a second in the part `week` (by vantage point)")
    parser.add_argument("--weir", type=Path, help="the binary to measure (the build's)")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="runs at a time (one a core)")
    parser.add_argument("-v", "--verbose", action="count", default=0,
                        help="list misses and false alerts with the commands that show them; twice, late ones too")
    options = parser.parse_args()
    options.tools = Tools(options.build / "bench/edge", options.weir or options.build / "weir")
    kinds = options.tools.kinds
    if unknown := set(options.kind or ()) - {*kinds, *kinds.values()}:
        parser.error(f"no event is called {unknown.pop()}")
    options.names = [name for name in kinds if not options.kind or {name, kinds[name]} & set(options.kind)]
    options.vantage = options.vantage or list(VANTAGES)
    options.seed = matrix.TUNING_SEED if options.tuning else matrix.REPORT_SEED
    return options


def show_details(outcomes: list[Outcome], verbose: int) -> None:
    if verbose:
        print("".join(outcome.details(late=verbose > 1) for outcome in outcomes), end="")


def run_matrix(options: argparse.Namespace, pool: ThreadPoolExecutor) -> None:
    matrix.show_heading()
    pending = {vantage: pool.map(options.tools.play,
                                 matrix.matrix_runs(vantage, options.names, options.seed, options.runs))
               for vantage in options.vantage}
    outcomes, scores = [], {}
    for vantage, results in pending.items():
        outcomes += (done := list(results))
        scores[vantage] = matrix.total(done)
        matrix.show_vantage(vantage, scores[vantage])
    matrix.show_by_name(options.names, scores)
    matrix.show_by_link(outcomes, options.vantage)
    show_details(outcomes, options.verbose)
    print(f"\n{len(outcomes)} runs took {sum(outcome.cpu for outcome in outcomes):.0f} s of CPU")


def run_filters(options: argparse.Namespace, pool: ThreadPoolExecutor) -> None:
    filter_scoring.show_heading()
    pending = {vantage: pool.map(lambda run: filter_scoring.play(options.tools, run),
                                 matrix.matrix_runs(vantage, options.names, options.seed, options.runs))
               for vantage in options.vantage}
    results = []
    for vantage, pending_results in pending.items():
        results += (done := list(pending_results))
        filter_scoring.show_vantage(vantage, done)
    if options.verbose:
        print("".join(result.details(options.verbose) for result in results), end="")


def run_week(options: argparse.Namespace, pool: ThreadPoolExecutor) -> None:
    print(f"\n{options.days:g} simulated days without an attack, with nightly backups and two surges a day\n"
          f"  {'':13} packets/s     metered  surges  false alerts  low confidence  CPU s")
    surges = [name for name, kind in options.tools.kinds.items() if kind == "harmless"]
    surges = [name for name in surges if name in options.names] or surges
    runs = [matrix.week_run(vantage, surges, options.seed, options.days, options.link) for vantage in options.vantage]
    outcomes = []
    for outcome in pool.map(options.tools.play, runs):
        matrix.show_week(outcome)
        outcomes.append(outcome)
    show_details(outcomes, options.verbose)


def run_real(options: argparse.Namespace, _: ThreadPoolExecutor) -> None:
    shared = Path(os.environ.get("WEIR_DATA", Path(__file__).resolve().parents[2] / "shared/data")).parent
    if (shared / real_attacks.BACKGROUND).exists():
        real_attacks.show(options.tools, shared, options.verbose > 0)
    else:
        print("\nReal captures: skipped, as ../shared/cases is not there")


def run_rivals(options: argparse.Namespace, pool: ThreadPoolExecutor) -> None:
    rivals.show_heading()
    for vantage in options.vantage:
        runs = matrix.matrix_runs(vantage, options.names, options.seed, options.runs or 3)
        rivals.show_vantage(vantage, pool.map(lambda run: rivals.compare(options.tools, run), runs))


def main() -> None:
    options = read_options()
    print(f"Seeds: those for {'tuning' if options.tuning else 'the report'}")
    if not options.tools.as_received:
        print("This weir has no --as-received, so delays from flows leave out the wait for the export")
    parts = dict(zip(PARTS, (run_matrix, run_filters, run_week, run_real, run_rivals)))
    pool = ThreadPoolExecutor(options.jobs)
    try:
        for part in options.part or ("matrix", "filters", "real"):
            parts[part](options, pool)
    finally:
        pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    main()
