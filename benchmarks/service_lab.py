"""The part of `benchmarks.service` that runs inside a site's settings: `fill CLONES SCREENS`, or `count`."""

from __future__ import annotations

import json
import logging
import re
import sys
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import Any
from unittest.mock import patch

import django

from benchmarks.measure import timed

DISTINCT_SCREENS = 5
COVERAGE, RATES = 2.5, {"false_positive": 0.02, "false_negative": 0.05}
# Pools, pools a clone, plate format and µl a transfer. The two are the paper's designs.
DESIGNS = {1298: (47, 4, 96, 400), 72_000: (258, 11, 384, 15)}
QUERIES = {"/search/": "?q=1", "/api/v1/search/": "?q=1"}
# Files, and the description of the API.
NOT_PAGES = re.compile(r"\.(csv|xlsx|<)|<slug|/files/<|/schema/|/template|/setup/|/healthz")


def _client() -> Any:
    from django.contrib.auth.models import User
    from django.test import Client

    client = Client(SERVER_NAME="127.0.0.1")
    user = User.objects.get_or_create(username="administrator", is_superuser=True)[0]
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def fill(clone_count: int, screen_count: int) -> None:
    """One of each kind of record, and the screens, all through the API."""
    import analysis.ranking
    from designs.models import Design
    from tests.support.lab import finish_runs

    client = _client()

    def post(path: str, **fields: Any) -> Any:
        answer = client.post(f"/api/v1/{path}", fields, content_type="application/json")
        assert answer.status_code < 300, (path, answer.content)
        finish_runs()
        return answer.json()

    pools, per_clone, plate_format, transfer_ul = DESIGNS[clone_count]
    post(
        "libraries/", name="Simulated", coverage=COVERAGE, clone_count=clone_count, plate_format=plate_format
    )
    post(
        "designs/", library=1, name="Pools", method="packing", pools=pools, pools_per_clone=per_clone, seed=1
    )
    post("schedules/", design=1, transfer_ul=transfer_ul)
    post("schedules/1/log/", action="batch_done", robot=1, batch=1)
    post("robot-profiles/", name="Our robot")
    post("layouts/", design=1, name="Standard")
    post("comparisons/", designs=[1], hypothetical=[{"method": "row_column"}], seed=1)
    post("contour-plots/", resolved_share=0.5)
    rates = {f"{name}_rate": rate for name, rate in RATES.items()}
    costs = {"pool_assay_cost": 1, "confirmation_cost": 3, "missed_positive_cost": 50}
    post("error-plans/", clone_count=48, coverage=1, max_pools=16, screens=10, **rates, **costs)
    design = Design.objects.get()
    post("deviations/", design=1, clone=design.library.clones.get(index=5).name)
    post("tokens/", name="lims")

    # Sampling a thousand times would take an hour, and the pages cannot tell.
    sample, sampled = analysis.ranking.rank, {}

    def sample_once(pools: Any, outcomes: Any, **options: Any) -> Any:
        key = repr((list(outcomes), options["confirmed"]))
        if key not in sampled:
            sampled[key] = sample(pools, outcomes, **options)
        return sampled[key]

    simulated = [
        analysis.ranking.simulate_screen(design.as_made(), c=COVERAGE, seed=seed, **RATES)
        for seed in range(1, DISTINCT_SCREENS + 1)
    ]
    with patch("analysis.ranking.rank", sample_once):
        for number, truth in zip(range(screen_count), cycle(simulated)):
            screen = post("screens/", design=1, marker=f"Simulated STS {number + 1}", **rates)["id"]
            positive = [pool + 1 for pool, outcome in enumerate(truth.outcomes) if outcome]
            post(f"screens/{screen}/results/", positive_pools=positive)
            for clone in design.library.clones.filter(index__in=truth.positives[: int(number % 10 == 0)]):
                post(f"screens/{screen}/confirmations/", clone=clone.name, result="positive")


def count() -> None:
    """Prints each page that answers, with its queries and CPU time, and the cookie that opens it."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext
    from django.urls import get_resolver

    client, pages, missing = _client(), {}, []
    for route in sorted(set(_routes(get_resolver().url_patterns, "/"))):
        path = re.sub(r"\(\?P<\w+>.*?\)|<int:\w+>|<path:object_id>(?=/change/)", "1", route)
        path = path.replace("<label>", "screening.screen") + QUERIES.get(path, "")
        if NOT_PAGES.search(route) or "<" in path or (route.startswith("/admin/") and "(" in route):
            continue
        if (status := client.get(path).status_code) != 200:
            assert status < 500, path
            missing += [path] * (status == 404)
            continue
        cpu_seconds = min(timed(partial(client.get, path)).cpu_seconds for _ in range(2))
        with CaptureQueriesContext(connection) as queries:
            client.get(path)
        pages[path] = {"queries": len(queries), "cpu_ms": round(1000 * cpu_seconds)}
    print(json.dumps({"pages": pages, "missing": missing, "session": client.cookies["sessionid"].value}))


def _routes(patterns: list[Any], prefix: str) -> Iterator[str]:
    for pattern in patterns:
        route = prefix + str(pattern.pattern).strip("^$")
        if hasattr(pattern, "url_patterns"):
            yield from _routes(pattern.url_patterns, route)
        else:
            yield route


if __name__ == "__main__":
    django.setup()
    logging.disable(logging.WARNING)
    {"fill": fill, "count": count}[sys.argv[1]](*map(int, sys.argv[2:]))
