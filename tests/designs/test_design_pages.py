import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.building import build_random
from designs.models import Design, Library
from designs.services import members
from designs.templatetags.estimates import chance, estimate
from tests.support.lab import finish_runs, make_design, make_library


@pytest.fixture
def typed(db):
    return {
        "library": make_library().pk,
        "name": "Pools",
        "method": "packing",
        "pools": 16,
        "pools_per_clone": 3,
    }


def test_an_impossible_design_keeps_what_was_typed(pages, typed):
    form = pages.post("/designs/new/", typed | {"max_overlap": 1}).context["form"]
    assert "No such packing exists" in form.errors["max_overlap"][0]
    assert form["pools"].value() == "16" and form.advanced_has_errors()
    assert not Design.objects.exists()


def test_the_hidden_settings_of_other_methods_are_ignored(pages, typed):
    pages.post("/designs/new/", typed | {"method": "row_column", "pools": "many", "max_overlap": 1})
    assert Design.objects.get().parameters == {"plates_per_lot": 8}


def test_figures_for_an_old_coverage_are_marked_and_can_be_renewed(pages, typed):
    url = pages.post("/designs/new/", typed).url
    assert pages.get(url + "pools/").status_code == 404
    finish_runs()
    assert "Work out the figures" not in pages.get(url).text
    Library.objects.update(coverage=3)
    assert "for a coverage of 1.5" in pages.get(url).text
    pages.post(url + "evaluate/")
    finish_runs()
    assert "Work out the figures" not in pages.get(url).text
    assert Design.objects.get().figures["positives"] == 3


def test_a_failed_design_offers_its_settings_again(pages, typed):
    plane = {"library": make_library(43).pk, "pools": 43, "pools_per_clone": 7, "max_overlap": 1}
    url = pages.post("/designs/new/", typed | plane).url
    finish_runs(may_fail=True)
    page = pages.get(url)
    assert "The nearest that work" in page.text and "Change the settings" in page.text
    form = pages.get(page.context["again"]).context["form"]
    assert {name: int(form[name].value()) for name in plane} == plane
    assert form.advanced_has_errors()


def test_twins_are_pointed_out(pages, typed):
    url = pages.post("/designs/new/", typed | {"method": "random", "pools": 6}).url
    finish_runs()
    assert "no screen can tell them apart" in pages.get(url).text


def test_a_workbook_too_large_to_wait_for_is_refused(pages, monkeypatch):
    url = make_design(build_random(10, 8, 2)).get_absolute_url()
    monkeypatch.setattr(members, "MAX_WORKBOOK_ROWS", 19)
    page = pages.get(url + "members.xlsx", follow=True)
    assert "Download the CSV file" in page.text and "members.xlsx" not in page.text


@pytest.mark.parametrize("path", ["/designs/", "/api/v1/designs/", "/designs/comparisons/new/"])
def test_queries_do_not_grow_with_the_designs(pages, api, path):
    counts = []
    for _ in range(3):
        make_design(build_random(10, 8, 2))
        with CaptureQueriesContext(connection) as queries:
            assert (api if "api" in path else pages).get(path).status_code == 200
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_a_simulated_figure_never_looks_certain():
    assert chance({"value": 1.0, "standard_error": None}) == "100%"
    assert chance({"value": 1.0, "standard_error": 0.0}) == ">99%"
    assert estimate({"value": 1.4641, "standard_error": None}) == "1.46"
    assert estimate({"value": 43.148, "standard_error": 0.267}) == '43.15 <span class="hint">± 0.27</span>'
