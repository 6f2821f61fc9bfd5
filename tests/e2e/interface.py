"""
What programs may rely on, one fact a line: options, routes, JSON fields, CSV columns, metrics and symbols.
Run by itself, it records a release: interface.py tests/released/N
"""
import json
import re
import socket
import subprocess
import sys
import tarfile
from pathlib import Path

from harness import WEIR, run
from live import LiveCase, Webhook, Weir, request
from traffic import browsing, capture, port_scan, reflection, syn_flood
from wire import described, during, exports, flow, message

ROUTES = ("status", "report", "window", "series", "incidents", "services", "search?q=10.0.0.9", "matrix", "degrees",
          "zoom")
TABLES = ("incidents", "changes", "totals", "services", "exporters", "matrix", "top", "prefixes", "spreaders")
NAMED = ("--networks", "10.0.0.0/16")
QUESTIONS = {"report": (), "services": (), "search": ("10.0.0.80:443", "--limit", 5)}


def traffic():
    return capture(browsing(0, 60, 2), browsing(90000, 90030, 2), syn_flood(30, 34, "10.0.0.9"),
                   reflection(40, 45, "2001:db8::9"), port_scan(10, 16, "10.9.9.9", "10.0.0.7"))


def fields(name, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from fields(f"{name}.{key}", inner)
    elif isinstance(value, list) and value:
        for inner in value:
            yield from fields(f"{name}[]", inner)
    else:
        yield f"field {name}"
        if value is not None and value != []:
            yield f"field {name} is " + {str: "text", bool: "true or false"}.get(type(value), "a number")


def answers_of(store):
    return {name: json.loads(run(name, "--json", "--store", store, *more).out) for name, more in QUESTIONS.items()}


def options():
    for command in re.findall(r"^  ([a-z]+)  ", run("--help").out, re.M):
        listed = re.findall(r"^  (?:(-.), )?(--\S+)( [^ a-z]| \w+\|)?", run(command, "--help").out, re.M)
        for letter, name, value in listed:
            yield from (f"option {command} {form}{' VALUE' * bool(value)}" for form in (letter, name) if form)


def symbols():
    listed = subprocess.check_output(["nm", "-D", "--defined-only", "-j", Path(WEIR).parent / "src/libweir.so"])
    return (f"symbol {name}" for name in listed.decode().replace("@@", "@").split())


def served(case, path):
    hook = Webhook(case)
    weir = Weir(case, "monitor", "--replay", path, "--speed", "max", "--store", case.store, "--memory", "48M",
                "--keep-flows", "--webhook", hook.url, *NAMED)
    weir.status(lambda status: not status["live"])
    for route in ROUTES:
        yield from fields("/api/v1/" + route.partition("?")[0], weir.get(route))
    for route in ("/", "/healthz", "/metrics", f"/api/v1/evidence?id={weir.get('incidents')['incidents'][0]['id']}"):
        yield f"route {route.partition('?')[0]} {request(weir.port, route).status}"
    metrics = request(weir.port, "/metrics").body.decode()
    yield from (f"metric {name}" for name in re.findall(r"(?m)^# TYPE (.*)", metrics))
    weir.stop()
    yield from fields("alert", [{k: v for k, v in post.items() if k != "came"} for post in hook.posts])


def interface(case):
    path = case.file(traffic())
    yield from (*options(), *symbols(), *served(case, path))
    yield from fields("analyze", case.report("--memory", "32M", "--interval", "10s", *NAMED, path))
    yield from fields("analyze", case.report_on(exports(message(described(flow() + during(0, 1)))), "--exports"))
    for name, answer in answers_of(case.store).items():
        yield from fields(name, answer)
    tables = [("report", "--csv", table) for table in TABLES] + [("services", "--csv"), ("search", "--csv", "10.0.0.9")]
    for table in tables:
        header = case.succeed(*table, "--store", case.store).out.splitlines()[0]
        yield from (f"column {n} of {' '.join(table)} is {name}" for n, name in enumerate(header.split(","), 1))


def record(folder):
    """A ClickHouse that refuses the connection leaves summaries in the spool, as a sensor sends them."""
    LiveCase.setUpClass()
    case = LiveCase("setUp")
    case.setUp()
    try:
        facts = set(interface(case))
        facts -= {fact.partition(" is ")[0] for fact in facts if " is " in fact}  # as it implies them
        (folder / "interface.txt").write_text("".join(f"{fact}\n" for fact in sorted(facts)))
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            run("analyze", "--store", case.store, "--memory", "32M", "--sensor", "north", "--clickhouse",
                f"http://127.0.0.1:{closed.getsockname()[1]}", "-", stdin=capture(browsing(90100, 90130, 2)))
        (folder / "answers.json").write_text(json.dumps(answers_of(case.store)) + "\n")
        with tarfile.open(folder / "store.tar.xz", "w:xz") as archive:
            archive.add(case.store, "store", filter=lambda file: None if "db-" in file.name else file)
    finally:
        case.doCleanups()
        LiveCase.doClassCleanups()


if __name__ == "__main__":
    record(Path(sys.argv[1]))
