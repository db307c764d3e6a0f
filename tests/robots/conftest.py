import pytest

from robots.models import Schedule
from tests.robots.support import random_design
from tests.support import lab


@pytest.fixture
def design(db):
    """Two full plates and one of eight clones."""
    return lab.make_design(random_design(200, 12, 3))


@pytest.fixture
def make_schedule(api, design):
    def make(**fields):
        answer = api.post("/api/v1/schedules/", {"design": design.pk, **fields})
        assert answer.status_code == 202, answer.data
        lab.finish_runs()
        return Schedule.objects.get(pk=answer.data["id"])

    return make
