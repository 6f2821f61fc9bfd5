"""Times commands in alternating runs, and prints the best of each as ratios."""
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path


def build_last_release(build: Path) -> Path:
    """Returns its program, which is kept in the build folder."""
    script = Path(__file__).resolve().parents[1] / "scripts/build-release"
    return Path(subprocess.check_output([script, build], text=True).strip())


@dataclass
class Contender:
    name: str
    command: str
    rounds: int
    seconds: list[float] = field(default_factory=list)
    mebibytes: float = 0

    def run(self, folder: Path) -> None:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            began = time.perf_counter()
            done = subprocess.run(["time", "-f", "%M", "sh", "-ec", self.command], cwd=scratch, check=True,
                                  stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
            self.seconds.append(time.perf_counter() - began)
        self.mebibytes = max(self.mebibytes, int(done.stderr.split()[-1]) / 1024)

    @property
    def best(self) -> float:
        """Other load on the machine only ever adds time, so the least is the most repeatable."""
        return min(self.seconds)


def compare(title: str, contenders: list[Contender], items: int, unit: str, folder: Path) -> None:
    """Times the contenders, forwards and backwards in turn. Prints each time as a ratio to the first contender's."""
    for turn in range(max(c.rounds for c in contenders)):
        for contender in contenders[::-1 if turn % 2 else 1]:
            if turn < contender.rounds:
                contender.run(folder)
    print(f"\n{title} ({items:,} {unit})")
    print(f"  {'':20}{'best s':>8}{'median':>8}{'worst':>8}{'runs':>6}{'ratio':>8}{'M/s':>8}{'MiB':>7}")
    for c in contenders:
        if c.seconds:
            print(f"  {c.name:20}{c.best:8.3f}{statistics.median(c.seconds):8.3f}{max(c.seconds):8.3f}"
                  f"{len(c.seconds):6}{c.best / contenders[0].best:8.2f}{items / c.best / 1e6:8.1f}{c.mebibytes:7.0f}",
                  flush=True)
