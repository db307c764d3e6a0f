from __future__ import annotations

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from pooling_site.api.base import ApiView
from pooling_site.api.downloads import DOWNLOAD
from pooling_site.records.models import StoredFile


class FileView(ApiView):
    @extend_schema(responses=DOWNLOAD)
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """Download a kept file, such as an upload exactly as it arrived."""
        return get_object_or_404(StoredFile, pk=pk).response()


urlpatterns = [path("files/<int:pk>/", FileView.as_view(), name="file")]
