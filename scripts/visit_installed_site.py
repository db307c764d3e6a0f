"""For check-package: uses a site that holds the demo as a new administrator would. Takes the server's log."""

from __future__ import annotations

import json
import re
import sys
import time
from collections.abc import Callable
from http.cookiejar import CookieJar
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

T = TypeVar("T")
PAGES = ["/", "/libraries/1/", "/designs/1/", "/screens/1/", "/planner/", "/schedules/new/", "/admin/"]
PAGES += ["/admin/runs/run/", "/api/v1/docs/"]

cookies = CookieJar()
browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(cookies))


def fetch(url: str, form: dict[str, str] | None = None) -> str:
    """Anything but success raises."""
    token = {"csrfmiddlewaretoken": next((c.value for c in cookies if c.name == "csrftoken"), "")}
    with browser.open(url, None if form is None else urlencode(form | token).encode(), 120) as response:
        if "/sign-in/" in response.url:
            sys.exit(f"{url} asked for a sign-in.")
        return response.read().decode(errors="replace")


def wait_for(find: Callable[[], T | None], what: str) -> T:
    deadline = time.monotonic() + 240
    while not (found := find()):
        if time.monotonic() > deadline:
            sys.exit(f"Gave up waiting for {what}.")
        time.sleep(0.5)
    return found


def main(log: Path) -> None:
    link, site = wait_for(lambda: re.search(r"((http\S+)/setup/\S+)\n", log.read_text()), "the link").groups()
    fetch(link)
    fetch(
        link, {"username": "administrator"} | dict.fromkeys(["password", "password_again"], "for this check")
    )
    assets = {asset for page in PAGES for asset in re.findall(r'"(/static/[^"]+)"', fetch(site + page))}
    for wanted in ("site.css", "htmx", "plotly", "swagger"):
        if not any(wanted in asset for asset in assets):
            sys.exit(f"No page links to {wanted}.")
    for asset in assets:
        fetch(site + asset)
    print(f"Fetched {len(PAGES)} pages and their {len(assets)} static files.")

    run = f"{site}/api/v1/runs/{json.loads(fetch(f'{site}/api/v1/screens/1/rankings/', {}))['run']}/"
    wait_for(lambda: json.loads(fetch(run))["finished_at"], "a worker")
    if (ended := json.loads(fetch(run)))["status"] != "succeeded":
        sys.exit(ended["error"] + ended["log"])
    print("A worker ranked a screen.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
