import hashlib
import random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from designs.models import Library
from pooling_site.records.models import StoredFile
from tests.support.lab import make_library

pytestmark = pytest.mark.django_db

LIBRARIES = "/api/v1/libraries/"
NEW = {"name": "Library", "coverage": 1, "clone_count": 10, "plate_format": 96}


def ids(api, **query):
    return [record["id"] for record in api.get(LIBRARIES, query).json()["results"]]


def test_a_change_records_who_before_and_after(api, pages):
    library = api.post(LIBRARIES, NEW | {"external_id": "<old>"}).json()["id"]
    api.patch(f"{LIBRARIES}{library}/", {"external_id": "new"})
    changed, created = api.get(f"{LIBRARIES}{library}/history/").json()["results"]
    assert (created["action"], created["who"]) == ("Created", "technician")
    assert changed["who"] == "technician"
    assert changed["changed"] == [{"field": "LIMS id", "before": "<old>", "after": "new"}]
    for page in (f"/libraries/{library}/", f"/records/designs.library/{library}/history/"):
        assert "<del>&lt;old&gt;</del> → new" in pages.get(page).text


def test_lists_filter_by_lims_id_change_time_and_archiving(api):
    first, second = make_library().pk, make_library().pk
    since = timezone.now().isoformat()
    api.patch(f"{LIBRARIES}{first}/", {"external_id": "L-1"})
    assert ids(api, external_id="L-1") == ids(api, updated_since=since) == [first]
    api.post(f"{LIBRARIES}{second}/archive/")
    assert (ids(api, archived=True), ids(api, archived=False)) == ([second], [first])
    api.post(f"{LIBRARIES}{second}/unarchive/")
    assert ids(api, archived=False) == [first, second]


def test_a_lims_id_names_one_record(api):
    assert api.post(LIBRARIES, NEW | {"external_id": "L-1"}).status_code == 201
    twin = api.post(LIBRARIES, NEW | {"name": "Other", "external_id": "L-1"})
    assert twin.status_code == 400
    assert "external_id" in twin.text
    assert Library.objects.count() == 1


def test_records_cannot_be_deleted(api_as, administrator):
    assert api_as(administrator).delete(f"{LIBRARIES}{make_library().pk}/").status_code == 405


def upload(api, content, key):
    fields = {"name": "Library", "coverage": 1, "file": SimpleUploadedFile("clones.csv", content)}
    return api.post(LIBRARIES, fields, format="multipart", HTTP_IDEMPOTENCY_KEY=key)


def test_a_retried_post_makes_nothing_twice(api):
    table = b"plate,well,clone\nP1,A1,a\nP1,A2,b\n"
    first, again = upload(api, table, "key"), upload(api, table, "key")
    assert (first.status_code, again.status_code, again.json()) == (201, 201, first.json())
    assert upload(api, table.replace(b",b", b",c"), "key").status_code == 409
    assert Library.objects.count() == 1


def test_a_refused_post_does_not_use_up_its_key(api):
    assert api.post(LIBRARIES, NEW | {"coverage": -1}, HTTP_IDEMPOTENCY_KEY="key").status_code == 400
    assert api.post(LIBRARIES, NEW, HTTP_IDEMPOTENCY_KEY="key").status_code == 201


def test_a_stored_file_downloads_whole_under_a_harmless_name(api):
    content = random.Random(0).randbytes(2_500_000)
    pieces = (content[i : i + 70_000] for i in range(0, len(content), 70_000))
    stored = StoredFile.store('../a"\r\nSet-Cookie: x.html', pieces)
    answer = api.get(stored.get_absolute_url(), HTTP_ACCEPT="text/csv")
    assert answer.getvalue() == content
    assert stored.sha256 == hashlib.sha256(content).hexdigest()
    assert answer["Content-Disposition"] == 'attachment; filename=".._a\\"__Set-Cookie: x.html"'


def test_a_change_time_may_have_any_offset(api):
    library = make_library().pk
    assert ids(api, updated_since="2000-01-01T00:00:00+20:50") == [library]
    assert ids(api, updated_since="9000-01-01T00:00:00-21:33") == []
    assert "updated_since" in api.get(LIBRARIES, {"updated_since": "0001-01-01T00:00:00+20:00"}).json()
