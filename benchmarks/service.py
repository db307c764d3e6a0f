"""The running site: many clients at once, pages on a large site, and backup.

    python -m benchmarks.service --postgres postgres://postgres@127.0.0.1:5432/postgres

It starts its own sites on 127.0.0.1, and makes and drops its own databases on that server.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import requests

from benchmarks.measure import print_table, timed
from tests.support.site import MANAGE, ROOT, Api, Site, scratch_database

CLIENTS, SCREENS = 20, 200
SIZES = {"small": (1298, 5), "large": (72_000, 1000)}
REQUESTS_A_PAGE, SLOWEST_SHOWN, LIMIT_MS = 20, 8, 200


def p95_ms(seconds: list[float]) -> float:
    return 1000 * sorted(seconds)[math.ceil(0.95 * len(seconds)) - 1]


def submit_screens(site: Site, token: str, clients: int, count: int) -> dict[str, Any]:
    lims = Api(site, token)
    members: dict[str, list[int]] = {}
    for line in lims.get("designs/1/members.csv").text.splitlines()[1:]:
        members.setdefault(line.split(",")[0], []).append(int(line.split(",")[3]))

    def one(number: int) -> tuple[float, int | None]:
        planted = random.Random(number).sample(sorted(members), 2)
        pools = sorted({pool for clone in planted for pool in members[clone]})
        started = time.perf_counter()
        try:
            with Api(site, token) as client:
                screen = client.create("screens/", design=1, marker=f"STS {clients}-{count}-{number}")["id"]
                run = client.create(f"screens/{screen}/results/", positive_pools=pools)["run"]
        except (AssertionError, requests.RequestException) as error:
            print(error, file=sys.stderr)
            run = None
        return time.perf_counter() - started, run

    before, started = lims.read("screens/")["count"], time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        seconds, runs = zip(*pool.map(one, range(count)), strict=True)
    ended = [lims.ended(run) for run in sorted(filter(None, runs))]
    return {
        "errors": count - sum(run["status"] == "succeeded" and run["attempt"] == 1 for run in ended),
        "a_second": count / (time.perf_counter() - started),
        "stored": lims.read("screens/")["count"] - before,
        "p95": p95_ms(list(seconds)),
    }


def load(name: str, site: Site) -> list[list[object]]:
    with site:
        token = site.manage("create_token", "lims").strip()
        lims = Api(site, token)
        lims.create("libraries/", name="Simulated", coverage=2.5, clone_count=1298, plate_format=96)
        lims.finish(
            lims.create("designs/", library=1, name="D", method="packing", pools=47, pools_per_clone=4)
        )
        submit_screens(site, token, 1, 1)  # The worker loads the sampler.
        cases = {case: submit_screens(site, token, *case) for case in [(1, 20), (CLIENTS, SCREENS)]}
    baseline = cases[1, 20]["a_second"]
    return [
        [
            name,
            *case,
            r["errors"],
            r["stored"],
            f"{r['p95']:.0f}",
            f"{r['a_second']:.1f}",
            f"{r['a_second'] / baseline:.2f}",
        ]
        for case, r in cases.items()
    ]


def in_lab(site: Site, *arguments: object) -> str:
    command = [sys.executable, "-m", "benchmarks.service_lab", *map(str, arguments)]
    env = site.env | {"DJANGO_SETTINGS_MODULE": "pooling_site.settings"}
    return subprocess.run(command, env=env, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def measured(site: Site, *arguments: object) -> list[str]:
    """The seconds and the peak megabytes of a command."""
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen([*MANAGE, *map(str, arguments)], env=site.env, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return [f"{time.perf_counter() - started:.1f}", f"{megabytes:.0f}"]


def visit(site: Site) -> dict[str, dict[str, float]]:
    found = json.loads(in_lab(site, "count"))
    if found["missing"]:
        print("Not measured, for want of a record:", *found["missing"], file=sys.stderr)
    with site, requests.Session() as browser:
        browser.trust_env = False
        browser.cookies["sessionid"] = found["session"]

        def get(path: str) -> None:
            assert browser.get(site.url + path, allow_redirects=False, timeout=60).status_code == 200, path

        for path, page in found["pages"].items():
            get(path)
            page["p95"] = p95_ms([timed(lambda p=path: get(p)).seconds for _ in range(REQUESTS_A_PAGE)])
    return found["pages"]


def print_pages(name: str, small: dict[str, Any], large: dict[str, Any]) -> None:
    paths = sorted(large.keys() & small.keys(), key=lambda path: -large[path]["p95"])
    slow = [path for path in paths if large[path]["p95"] >= LIMIT_MS]
    growing = [path for path in paths if large[path]["queries"] > small[path]["queries"]]
    rows = [
        [
            f"`{path}`",
            f"{s['p95']:.0f}",
            f"{b['p95']:.0f}",
            f"{b['p95'] / s['p95']:.1f}",
            b["cpu_ms"],
            s["queries"],
            b["queries"],
        ]
        for path in dict.fromkeys([*paths[:SLOWEST_SHOWN], *slow, *growing])
        for s, b in [(small[path], large[path])]
    ]
    header = [
        "slowest pages",
        "small p95 ms",
        "large p95 ms",
        "ratio",
        "CPU ms",
        "small queries",
        "large queries",
    ]
    print_table(f"Pages on {name}: 72,000 clones and 1,000 screens, against 1,298 and 5", header, rows)
    print(f"\nOf {len(paths)} pages and API routes, {len(slow)} take {LIMIT_MS} ms or more at the 95th")
    print(
        f"percentile of {REQUESTS_A_PAGE} requests, and {len(growing)} make more queries on the large site."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--postgres", default=os.environ.get("POOLSCREEN_TEST_POSTGRES"), metavar="URL")
    parser.add_argument("--only", choices=["clients", "pages"])
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="Keep the filled sites' backups for next time."
    )
    options = parser.parse_args()
    databases = ["SQLite", "PostgreSQL"] if options.postgres else ["SQLite"]
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def new_site(database: str, *arguments: str) -> Site:
            url = stack.enter_context(scratch_database(options.postgres)) if database == "PostgreSQL" else ""
            return Site(tempfile.mkdtemp(dir=scratch), *arguments, DATABASE_URL=url)

        if options.only != "pages":
            header = [
                "database",
                "clients",
                "screens",
                "errors",
                "stored",
                "p95 ms to submit",
                "ranked a second",
            ]
            rows = [row for database in databases for row in load(database, new_site(database))]
            print_table("Clients submitting simulated screens", [*header, "ratio to one client"], rows)
        if options.only == "clients":
            return

        backups = {size: (options.keep or scratch) / f"{size}.zip" for size in SIZES}
        for size, backup in backups.items():
            if not backup.exists():
                site = new_site("SQLite")
                site.manage("migrate")
                in_lab(site, "fill", *SIZES[size])
                site.manage("backup", backup)
        rows = []
        for database in databases:
            pages = {}
            for size, backup in backups.items():
                site = new_site(database, "--no-workers")
                figures = [*measured(site, "restore", backup), *measured(site, "backup")]
                rows.append([database, size, f"{backup.stat().st_size / 1e6:.1f}", *figures])
                pages[size] = visit(site)
            print_pages(database, **pages)
        header = ["database", "site", "file MB", "restore s", "restore peak MB", "backup s", "backup peak MB"]
        print_table("Backup and restore", header, rows)


if __name__ == "__main__":
    main()
