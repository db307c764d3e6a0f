from __future__ import annotations

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from pooling_site.api.base import ApiView, RunStartedSerializer
from screening.services.example import load_example


class ExampleView(ApiView):
    @extend_schema(request=None, responses={202: RunStartedSerializer})
    def post(self, request: Request) -> Response:
        """Load the simulated chromosome 16 example. The run's result names its design and screens."""
        return Response({"run": load_example(user=self.user).pk}, 202)


urlpatterns = [path("example/", ExampleView.as_view(), name="example")]
