"""The main job as a LIMS does it, against a real broker and workers."""

import csv
import io
import os
import subprocess
import sys
from collections import defaultdict

from tests.support.site import ROOT


def rows_of(answer):
    assert answer.status_code == 200, answer.text
    return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))


def test_planted_clones_come_out_on_top_although_a_result_is_flipped(lims):
    library = lims.create("libraries/", name="LIMS library", coverage=2.5, clone_count=1298, plate_format=96)
    recipe = {"method": "packing", "pools": 47, "pools_per_clone": 4, "max_overlap": 2}
    design = lims.finish(lims.create("designs/", library=library["id"], name="LIMS design", **recipe))["id"]
    members = rows_of(lims.get(f"designs/{design}/members.csv"))
    pools_of = defaultdict(set)
    for row in members:
        pools_of[row["clone"], row["plate"], row["well"]].add(int(row["pool"]))
    assert (len(pools_of), {len(pools) for pools in pools_of.values()}) == (1298, {4})

    schedule = lims.finish(lims.create("schedules/", design=design))["id"]
    files = {file["format"]: file["url"] for file in lims.read(f"schedules/{schedule}/files/")["results"]}
    transfers = rows_of(lims.get(files["schedule"]))
    assert sorted(
        (t["source_plate"], t["source_well"], t["pool"], float(t["volume_ul"])) for t in transfers
    ) == (sorted((row["plate"], row["well"], row["pool"], 400) for row in members))
    assert "ASPIRATE" in lims.get(files["ham"]).text.upper()

    planted = two_clones_that_alone_explain_their_pools(pools_of)
    positive = pools_of[planted[0]] | pools_of[planted[1]]
    flipped = next(p for p in range(1, 48) if p not in positive and explained(pools_of, positive | {p}) == 2)
    table = "pool,result\n" + "".join(
        f"{p},{'+' if p in positive | {flipped} else '-'}\n" for p in range(1, 48)
    )
    rates = {"false_positive_rate": 0.03, "false_negative_rate": 0.02}
    screen = lims.create("screens/", design=design, marker="LIMS marker", **rates)["id"]
    lims.finish(lims.create(f"screens/{screen}/results/", files={"file": ("results.csv", table)}))

    ranking = lims.read(f"screens/{screen}/ranking/")
    top = ranking["results"][:2]
    assert ranking["count"] == 1298
    assert {(row["clone"], row["plate"], row["well"]) for row in top} == set(planted)
    assert min(row["probability"] for row in top) > 0.5

    lims.finish(lims.create(f"screens/{screen}/confirmations/", clone=planted[0][0], result="positive"))
    best = lims.read(f"screens/{screen}/ranking/")["results"][0]
    assert (best["rank"], best["clone"], best["probability"]) == (1, planted[0][0], 1)


def explained(pools_of, positive):
    return sum(pools <= positive for pools in pools_of.values())


def two_clones_that_alone_explain_their_pools(pools_of):
    """With only four pools a clone, many pairs cannot be told from their neighbours by any method."""
    first, *others = pools_of
    return next(
        (first, other)
        for other in others
        if not pools_of[first] & pools_of[other]
        and explained(pools_of, pools_of[first] | pools_of[other]) == 2
    )


def test_the_worked_client_in_the_docs_runs(site, lims):
    token = lims.headers["Authorization"].split()[1]
    env = os.environ | {"POOLSCREEN_URL": site.url, "POOLSCREEN_TOKEN": token, "NO_PROXY": "127.0.0.1"}
    script = [sys.executable, ROOT / "docs" / "lims_client.py"]
    first, again = (subprocess.run(script, env=env, capture_output=True, text=True) for _ in range(2))
    assert first.returncode == 0, first.stderr
    assert first.stdout.splitlines()[0].startswith("1. P02-C7 ")
    assert again.stdout == first.stdout
    assert lims.read("libraries/", external_id="LIB-0001")["count"] == 1
