"""Real instruments' files, which are not ours to ship. POOLSCREEN_EXPORTS names their folder."""

import json
import os
from collections import Counter
from pathlib import Path

import pytest

from screening.readers import read_assay_file

FOLDER = Path(os.environ["POOLSCREEN_EXPORTS"]) if os.environ.get("POOLSCREEN_EXPORTS") else None
EXPECTED = json.loads((FOLDER / "expected.json").read_text())["files"] if FOLDER else {"none": {}}
FAMILIES = {
    "abi": "Applied Biosystems",
    "biorad": "Bio-Rad CFX",
    "roche": "Roche LightCycler",
    "rdml": "RDML",
    "platereader": "Plate grid",
}

pytestmark = pytest.mark.skipif(
    FOLDER is None, reason="Set POOLSCREEN_EXPORTS to a folder of real exports with their expected.json."
)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_real_export_gives_its_expected_values(name):
    file = read_assay_file((FOLDER / name).read_bytes())

    assert file.family.startswith(FAMILIES[name.split("/")[0]])
    assert {reading.target for reading in file.readings} == set(EXPECTED[name]["targets"])
    for target, expected in EXPECTED[name]["targets"].items():
        readings = [reading for reading in file.readings if reading.target == target]
        assert len(readings) == expected["wells"]
        assert sum(reading.value is not None for reading in readings) == expected["numeric_cq"]
        assert Counter(r.text for r in readings if r.value is None) == expected["non_numeric"]
        for spot in expected["spots"]:
            values = [
                r.value for r in readings if (r.well or None, r.sample) == (spot["well"], spot["sample"])
            ]
            assert (spot["cq"] and pytest.approx(spot["cq"], rel=1e-12)) in values
