from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.utils import timezone
from rest_framework.test import APIClient

from pooling_site.accounts import services
from pooling_site.accounts.models import Token
from pooling_site.accounts.roles import Role, role_of
from pooling_site.records.models import AnsweredRequest
from tests.support.lab import make_library
from tests.support.site import PASSWORD

pytestmark = pytest.mark.django_db

FIRST = {"username": "first", "password": PASSWORD, "password_again": PASSWORD}


def with_token(secret):
    return APIClient(HTTP_AUTHORIZATION=f"Token {secret}")


def test_the_setup_link_works_once(client):
    link, spare = services.setup_path(), services.setup_path()
    assert client.post(link, FIRST).url == "/"
    assert role_of(User.objects.get()) == Role.ADMINISTRATOR
    assert client.get("/admin/").status_code == 200
    for used in (link, spare):
        assert client.post(used, FIRST | {"username": "second"}).status_code == 404
    assert User.objects.count() == 1
    assert services.setup_path() is None


def test_a_made_up_setup_link_does_not_work(client):
    assert client.post("/setup/anything/", FIRST).status_code == 404
    assert not User.objects.exists()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"password_again": "something else"}, "differ"),
        ({"password": "password", "password_again": "password"}, "too common"),
        ({"username": "two words"}, "valid username"),
    ],
)
def test_setup_names_what_is_wrong_and_keeps_the_name(client, fields, message):
    sent = FIRST | fields
    page = client.post(services.setup_path(), sent).text
    assert message in page
    assert f'value="{sent["username"]}"' in page
    assert not User.objects.exists()


def test_repeated_failed_sign_ins_are_slowed_for_that_person_alone(client, technician, viewer):
    for _ in range(5):
        client.post("/sign-in/", {"username": "technician", "password": "wrong"})
    locked = client.post("/sign-in/", {"username": "technician", "password": PASSWORD})
    assert locked.status_code == 429
    assert "Wait 5 min" in locked.text
    assert client.post("/sign-in/", {"username": "viewer", "password": PASSWORD}).url == "/"


def test_changing_a_password_needs_the_present_one(pages, technician):
    new = {"password": "a brand new phrase", "password_again": "a brand new phrase"}
    assert "not your current password" in pages.post("/account/password/", new | {"current": "x"}).text
    assert pages.post("/account/password/", new | {"current": PASSWORD}, follow=True).status_code == 200
    technician.refresh_from_db()
    assert technician.check_password("a brand new phrase")


def test_a_change_of_role_records_who_and_from_what(api_as, administrator, viewer):
    api = api_as(administrator)
    assert api.patch(f"/api/v1/users/{viewer.pk}/", {"role": "technician"}).json()["role"] == "technician"
    latest = api.get(f"/api/v1/users/{viewer.pk}/history/").json()["results"][0]
    assert latest["who"] == "administrator"
    assert latest["changed"] == [{"field": "role", "before": "viewer", "after": "technician"}]


@pytest.mark.parametrize("change", [{"role": "viewer"}, {"is_active": False}])
def test_the_last_administrator_stays(api_as, administrator, change):
    assert api_as(administrator).patch(f"/api/v1/users/{administrator.pk}/", change).status_code == 409
    assert services.administrators().get() == administrator


def test_an_administrator_adds_a_person_in_the_browser(pages_as, administrator, client):
    fields = {"username": "bench", "password": PASSWORD, "role": "technician"}
    pages = pages_as(administrator)
    assert pages.post("/people/new/", fields).status_code == 302
    assert "is taken" in pages.post("/people/new/", fields | {"username": "BENCH"}).text
    assert client.post("/sign-in/", fields).url == "/"
    assert role_of(User.objects.get(username="bench")) == Role.TECHNICIAN


def test_a_token_is_shown_once_and_stored_as_a_hash(pages):
    secret = pages.post("/account/", {"name": "LIMS"}).context["secret"]
    assert with_token(secret).get("/api/v1/runs/").status_code == 200
    assert secret not in pages.get("/account/").text
    assert secret not in str([*Token.objects.values(), *Token.history.values()])


def test_a_replayed_request_does_not_keep_or_show_the_secret(api):
    first, again = (api.post("/api/v1/tokens/", {"name": "a"}, HTTP_IDEMPOTENCY_KEY="k").json() for _ in "12")
    assert again == first | {"token": None}
    assert first["token"] not in AnsweredRequest.objects.get().body


@pytest.mark.parametrize("end", ["revoked", "expired", "not known"])
def test_a_token_can_end(technician, administrator, end):
    token, secret = services.create_token(technician, name="LIMS")
    if end == "revoked":
        assert with_token(secret).post(f"/api/v1/tokens/{token.pk}/revoke/").status_code == 200
    elif end == "expired":
        Token.objects.update(expires_at=timezone.now())
    else:
        services.update_user(technician, by=administrator, is_active=False)
    answer = with_token(secret).get("/api/v1/runs/")
    assert (answer.status_code, answer.json()) == (401, {"detail": f"This token is {end}."})


def test_a_token_cannot_make_one_that_outranks_or_outlives_it(api_as, technician, administrator):
    assert api_as(technician, read_only=True).post("/api/v1/tokens/", {"name": "a"}).status_code == 403
    assert (
        api_as(technician).post("/api/v1/tokens/", {"name": "a", "user": administrator.pk}).status_code == 403
    )
    end = timezone.now() + timedelta(days=1)
    heir = api_as(technician, expires_at=end).post("/api/v1/tokens/", {"name": "a"}).json()
    assert Token.objects.get(pk=heir["id"]).expires_at == end


def test_people_cannot_revoke_each_others_tokens(pages, api, viewer):
    token, _ = services.create_token(viewer, name="theirs")
    assert pages.post(f"/tokens/{token.pk}/revoke/").status_code == 404
    assert api.post(f"/api/v1/tokens/{token.pk}/revoke/").status_code == 404


def test_create_token_prints_a_token_that_may_write(capsys, viewer):
    call_command("create_token", "Our LIMS")
    api = with_token(capsys.readouterr().out.splitlines()[-1])
    assert api.patch(f"/api/v1/libraries/{make_library().pk}/", {"external_id": "L1"}).status_code == 200
    with pytest.raises(CommandError, match="viewer"):
        call_command("create_token", "viewer")
