"""Measures the bytes that a sensor sends and the hub's cost for many sensors: synthetic traffic, real ClickHouse."""
import argparse
import json
import os
import socket
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import Callable

SECONDS, WINDOWS, DIFFERENT = 60, 6, 10
SHARD = Path(__file__).resolve().parents[1] / "scripts/shard"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def get(url: str, body: str | None = None) -> str:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, body.encode() if body else None) as got:
        return str(got.read().decode())


def wait_for(condition: Callable[[], object]) -> None:
    for _ in range(6000):
        try:
            if condition():
                return
        except OSError:
            pass
        time.sleep(0.1)
    raise SystemExit("waited in vain")


def cpu_seconds(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def run_hub(weir: Path, url: str, folder: Path, packets: int) -> tuple[float, float]:
    """Runs a hub until it has merged `packets` packets. Returns its processor seconds and its peak MiB."""
    address = f"127.0.0.1:{free_port()}"
    with tempfile.TemporaryDirectory(dir=folder) as store, subprocess.Popen(
        [weir, "hub", "--clickhouse", url, "--seed", "0", "--store", store, "--http", address, "--wait", "5s"],
        stderr=subprocess.DEVNULL,
    ) as hub:
        try:
            wait_for(lambda: json.loads(get(f"http://{address}/api/v1/status"))["packets"] == packets)
            peak = Path(f"/proc/{hub.pid}/status").read_text().split("VmHWM:")[1].split()[0]
            return cpu_seconds(hub.pid), int(peak) / 1024
        finally:
            hub.terminate()


def ship(weir: Path, url: str, rate: int, seed: int) -> None:
    synth = [str(weir), "synth", "mix", "--duration", str(SECONDS), "--rate", str(rate), "--seed", str(seed), "-o", "-"]
    with subprocess.Popen(synth, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as source:
        subprocess.run([weir, "analyze", "--clickhouse", url, "--sensor", f"s{seed}", "-"], stdin=source.stdout,
                       stdout=subprocess.DEVNULL, check=True)


def multiply(url: str, times: int) -> None:
    """Simulates more sensors by copying the windows of the existing ones."""
    for table, rest in (("windows", ", summary, digest"), ("heads", "")):
        for copy in range(1, times):
            get(url, f"INSERT INTO weir.{table} SELECT concat(sensor, '-{copy}'), start, source + {copy}, number, "
                f"seconds{rest} FROM weir.{table} WHERE sensor NOT LIKE '%-%'")


def measure(weir: Path, url: str, server: int, rate: int, folder: Path) -> None:
    get(url, "DROP DATABASE IF EXISTS weir")
    run_hub(weir, url, folder, 0)
    for seed in range(DIFFERENT):
        ship(weir, url, rate, seed)
    sent, kept = (int(n) / DIFFERENT / WINDOWS / 1000 for n in get(
        url, "SELECT sum(data_uncompressed_bytes), sum(bytes_on_disk) FROM system.parts "
        "WHERE database = 'weir' AND active").split())
    packets = int(get(url, "SELECT sum(packets) FROM weir.totals"))
    print(f"\n{rate:,} packets a second on each link (synthetic): a sensor's window is {sent:.0f} kB sent, "
          f"{kept:.0f} kB on disk")
    for times in (1, 10):
        multiply(url, times)
        before = cpu_seconds(server)
        seconds, peak = run_hub(weir, url, folder, packets * times)
        print(f"  {DIFFERENT * times:3} sensors: processor time for a window, hub {seconds / WINDOWS:.2f} s and "
              f"ClickHouse {(cpu_seconds(server) - before) / WINDOWS:.2f} s; hub's peak {peak:.0f} MiB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--rates", type=int, nargs="+", default=[2000, 200000], help="packets a second")
    options = parser.parse_args()
    weir, port = options.build.resolve() / "weir", free_port()
    url = f"http://127.0.0.1:{port}/"
    with tempfile.TemporaryDirectory(dir=weir.parent) as folder, subprocess.Popen(
        [SHARD, folder, str(port), str(free_port())], stderr=subprocess.DEVNULL
    ) as server:
        try:
            wait_for(lambda: get(url + "ping"))
            for rate in options.rates:
                measure(weir, url, server.pid, rate, Path(folder))
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
