"""Tests of single clones. They are recorded through their screen."""

from __future__ import annotations

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from designs.api.places import AboutCloneSerializer
from pooling_site.api.base import NewRecordSerializer, RecordFilter, RecordSerializer, RecordViewSet
from pooling_site.api.fields import IdFilter
from screening.models import Confirmation
from screening.services.confirmations import MAX_TESTS_AT_ONCE, CloneTest, withdraw_confirmation


class ConfirmationSerializer(AboutCloneSerializer, RecordSerializer):
    class Meta:
        model = Confirmation
        fields = [*RecordSerializer.Meta.fields, "screen", "clone", "plate", "well", "result", "note"]


class CloneTestSerializer(NewRecordSerializer):
    clone = serializers.CharField(max_length=200, help_text="Its name.")
    result = serializers.ChoiceField(Confirmation.Result.values)
    note = serializers.CharField(max_length=500, required=False, allow_blank=True)


class NewConfirmationsSerializer(CloneTestSerializer):
    clone = serializers.CharField(max_length=200, required=False, help_text="Its name.")
    result = serializers.ChoiceField(Confirmation.Result.values, required=False)
    confirmations = serializers.ListField(
        child=CloneTestSerializer(),
        max_length=MAX_TESTS_AT_ONCE,
        required=False,
        help_text="Several at once, in place of `clone` and `result`.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        several = attrs.pop("confirmations", [])
        if several and attrs:
            raise serializers.ValidationError(
                {min(attrs): "With `confirmations`, this goes inside each one."}
            )
        if not several and (missing := [name for name in ("clone", "result") if name not in attrs]):
            raise serializers.ValidationError(dict.fromkeys(missing, "This field is required."))
        return {"tests": [CloneTest(**test) for test in several or [attrs]]}


class ConfirmationFilter(RecordFilter):
    screen = IdFilter()
    design = IdFilter("screen__design")
    clone = django_filters.CharFilter("clone__name", help_text="Its name.")
    result = django_filters.ChoiceFilter(choices=Confirmation.Result.choices)


class ConfirmationViewSet(RecordViewSet):
    """Tests of single clones, across screens."""

    queryset = Confirmation.objects.all()
    serializer_class = ConfirmationSerializer
    filterset_class = ConfirmationFilter

    def get_queryset(self) -> QuerySet:
        return super().get_queryset().select_related("clone__plate")

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def archive(self, request: Request, pk: str) -> Response:  # type: ignore[override]
        """Withdraw the test, and rank its screen again."""
        return self.shown(withdraw_confirmation(self.get_object(), user=self.user))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def unarchive(self, request: Request, pk: str) -> Response:  # type: ignore[override]
        """Restore a withdrawn test, and rank its screen again."""
        return self.shown(withdraw_confirmation(self.get_object(), user=self.user, undo=True))


router = SimpleRouter()
router.register("confirmations", ConfirmationViewSet)
urlpatterns = router.urls
