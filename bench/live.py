"""Processor time and loss of weir and its peers under one offered load, in a network namespace of their own."""
import argparse
import ctypes
import json
import os
import re
import statistics
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from timing import build_last_release

CLONE_NEWNET = 0x40000000
FASTNETMON = """disable_usage_report = on
mirror_afpacket = on
mirror_af_packet_fanout_mode = hash
interfaces = tap0
networks_list_path = {0}/networks
white_list_path = {0}/none
cli_stats_file_path = {0}/stats
cli_stats_ipv6_file_path = {0}/stats6
enable_ban = off
enable_api = off
enable_connection_tracking = {1}
prometheus = on
prometheus_host = 127.0.0.1
prometheus_port = 9209
"""


@dataclass
class Receiver:
    name: str
    command: list[str]
    counted: Callable[[Path, "subprocess.Popen[bytes]"], int]  # stops the receiver and returns its count


def processor_seconds(pid: int) -> float:
    return time.clock_gettime((~pid << 3) | 2)  # the clock of a whole process, as clock_getcpuclockid makes it


def stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    process.wait(60)


def weir(build: Path, name: str, *options: str) -> Receiver:
    def counted(folder: Path, process: "subprocess.Popen[bytes]") -> int:
        stop(process)
        report = json.loads(subprocess.check_output([build / "weir", "report", "--json", "--store", folder / "store"]))
        return int(report["input"]["records"])

    return Receiver(name, [str(build / "weir"), "monitor", "--store", "store", "--user", "root", *options], counted)


def fastnetmon(name: str, tracking: str, folder: Path) -> Receiver:
    def counted(_: Path, process: "subprocess.Popen[bytes]") -> int:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open("http://127.0.0.1:9209/metrics") as page:
            found = re.search(r"^\w*total_simple_packets_processed (\d+)", page.read().decode(), re.M)
        assert found
        return int(found[1])

    config = folder / f"fastnetmon-{tracking}.conf"
    config.write_text(FASTNETMON.format(folder, tracking))
    return Receiver(
        name, ["fastnetmon", "--configuration_file", str(config), "--log_file", "log", "--disable_pid_logic"], counted
    )


def nfcapd() -> Receiver:
    def counted(folder: Path, process: "subprocess.Popen[bytes]") -> int:
        stop(process)
        return sum(
            int(n)
            for path in folder.glob("nfcapd.2*")
            for n in re.findall(rb"^Flows: (\d+)", subprocess.check_output(["nfdump", "-I", "-r", path]), re.M)
        )

    return Receiver("nfcapd", ["nfcapd", "-w", ".", "-b", "127.0.0.1", "-p", "2055", "-B", "8388608"], counted)


def trial(receiver: Receiver, offer: list[str], folder: Path) -> list[float]:
    """Returns records a second, the receiver's and the sender's ns a record, percent lost, and the peak MiB."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        with subprocess.Popen(
            receiver.command, cwd=scratch, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as process:
            try:
                time.sleep(3)
                before = processor_seconds(process.pid)
                sent, seconds, sending = map(float, subprocess.check_output(offer).split())
                time.sleep(3)
                used = processor_seconds(process.pid) - before
                peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0]
                lost = 1 - receiver.counted(Path(scratch), process) / sent
            finally:
                process.kill()
    return [sent / seconds, used / sent * 1e9, sending / sent * 1e9, 100 * lost, int(peak) / 1024]


def compare(title: str, receivers: list[Receiver], offer: list[str], rounds: int, folder: Path) -> None:
    turns = [[trial(receiver, offer, folder) for receiver in receivers] for _ in range(rounds)]
    rows = [[statistics.median(figures) for figures in zip(*own)] for own in zip(*turns)]
    print(f"\n{title} (synthetic; medians of {rounds})")
    print(f"  {'':26}{'offered/s':>10}{'own ns':>8}{'ratio':>7}{'sender ns':>11}{'loss %':>8}{'MiB':>6}")
    for receiver, (rate, own, sender, lost, memory) in zip(receivers, rows):
        print(
            f"  {receiver.name:26}{rate:10,.0f}{own:8.0f}{own / rows[0][1]:7.2f}{sender:11.0f}{lost:8.2f}{memory:6.0f}",
            flush=True,
        )


def note_network(build: Path, capture: Path, folder: Path) -> None:
    """FastNetMon keeps counters for every address that it is given, so it gets only the busiest /16."""
    top = json.loads(subprocess.check_output([build / "weir", "analyze", "--json", "--filter", "ip", capture]))["top"]
    (folder / "networks").write_text(top["dst"]["packets"][0]["key"].rsplit(".", 2)[0] + ".0.0/16\n")


def make_network() -> None:
    if ctypes.CDLL(None).unshare(CLONE_NEWNET) != 0:
        raise SystemExit("making a network namespace takes root: sudo make bench-live")
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    for command in (
        "add tap0 type veth peer name wire0",
        "set tap0 addrgenmode none",
        "set wire0 addrgenmode none",
        "set lo up",
        "set tap0 up",
        "set wire0 up",
    ):
        subprocess.run(["ip", "link", *command.split()], check=True)


def synthesise(build: Path, workload: str, folder: Path) -> Path:
    capture = folder / "capture.pcap"
    with capture.open("wb") as out:
        subprocess.run(
            [build / "weir", "synth", workload, "-o", "-"], stdout=out, stderr=subprocess.DEVNULL, check=True
        )
    return capture


def compare_on_packets(build: Path, workload: str, options: argparse.Namespace, folder: Path) -> None:
    capture = synthesise(build, workload, folder)
    note_network(build, capture, folder)
    compare(
        f"{workload} over veth, for each packet",
        [
            fastnetmon("fastnetmon", "on", folder),
            fastnetmon("fastnetmon, no tracking", "off", folder),
            weir(build, "weir, AF_PACKET", "-i", "tap0"),
            weir(build, "weir, AF_XDP", "-i", "tap0", "--capture", "xdp"),
        ],
        [str(build / "bench/sender"), str(capture), "wire0", str(options.rate), str(10 * options.rate)],
        options.rounds,
        folder,
    )


def compare_on_flows(build: Path, release: Path, options: argparse.Namespace, folder: Path) -> None:
    capture, flows = synthesise(build, "mix", folder), folder / "flows"
    flows.mkdir()
    subprocess.run(["nfpcapd", "-r", capture, "-w", flows], check=True, capture_output=True)
    collect = ("--collect", "127.0.0.1:2055", "--threads", "1")
    compare(
        "mix as NetFlow v5 over loopback, for each flow record",
        [
            nfcapd(),
            weir(build, "weir", *collect),
            weir(build, "weir --keep-flows", *collect, "--keep-flows"),
            weir(release, "last release", *collect),
        ],
        [str(build / "bench/sender"), str(flows), "2055", "70000", "700000"],
        options.rounds,
        folder,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--rate", type=int, default=400000, help="packets a second, for ten seconds")
    parser.add_argument("--part", choices=("packets", "flows"), help="only this one")
    options = parser.parse_args()
    build = options.build.resolve()
    release = build_last_release(build).parent
    make_network()
    with tempfile.TemporaryDirectory(dir=build) as name:
        if options.part != "flows":
            for workload in ("flood", "mix"):
                compare_on_packets(build, workload, options, Path(name))
        if options.part != "packets":
            compare_on_flows(build, release, options, Path(name))


if __name__ == "__main__":
    main()
