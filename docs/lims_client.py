"""A LIMS takes one marker from library to ranked clones. The assay results are simulated.

Set POOLSCREEN_TOKEN, and POOLSCREEN_URL unless it is the default. Needs the `requests` package.
"""

import csv
import io
import os
import time

import requests

API = os.environ.get("POOLSCREEN_URL", "http://127.0.0.1:8000") + "/api/v1/"
session = requests.Session()
session.headers["Authorization"] = "Token " + os.environ["POOLSCREEN_TOKEN"]


def call(method, path, **options):
    answer = session.request(method, API + path, timeout=120, **options)
    if not answer.ok:
        raise SystemExit(f"{path}: {answer.status_code} {answer.text}")
    return answer


def post(path, key, **fields):
    """The key makes this safe to send again, so the whole script can be run twice."""
    answer = call("POST", path, json=fields, headers={"Idempotency-Key": key})
    if answer.status_code == 202:
        wait_for(answer.json()["run"])
    return answer.json()


def wait_for(run_id):
    while (run := call("GET", f"runs/{run_id}/").json())["status"] in ("queued", "running"):
        time.sleep(0.5)
    if run["status"] != "succeeded":
        raise SystemExit(f"Run {run_id} {run['status']}: {run['error']}")


library = post(
    "libraries/",
    "add LIB-0001",
    external_id="LIB-0001",
    name="Client example (simulated)",
    coverage=1,
    clone_count=384,
    plate_format=96,
)
design = post(
    "designs/",
    "design LIB-0001",
    library=library["id"],
    name="30 pools",
    method="packing",
    pools=30,
    pools_per_clone=5,
)

# In place of a PCR: the pools that hold one clone read positive.
members = csv.DictReader(io.StringIO(call("GET", f"designs/{design['id']}/members.csv").text))
positive_pools = [int(row["pool"]) for row in members if row["clone"] == "P02-C7"]

screen = post(
    "screens/",
    "screen STS-0001",
    design=design["id"],
    marker="STS-0001",
    false_positive_rate=0.05,
    false_negative_rate=0.05,
)
post(f"screens/{screen['id']}/results/", "results STS-0001", positive_pools=positive_pools)

for row in call("GET", f"screens/{screen['id']}/ranking/", params={"page_size": 3}).json()["results"]:
    print(
        f"{row['rank']}. {row['clone']} (plate {row['plate']}, well {row['well']}): {row['probability']:.3f}"
    )
