"""Files of assay results: what they hold, and importing them."""

from __future__ import annotations

import math
from typing import Any

from django.http import StreamingHttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from designs.models import Design
from pooling_site.accounts.roles import Role, role_required
from pooling_site.api.base import ApiView
from pooling_site.files.responses import table_response
from screening.models import Call, ResultsVersion
from screening.models.layouts import AssayLayout
from screening.readers import Reading
from screening.readers.layouts import MAX_PLATES
from screening.readers.options import CHOICES, MAX_CUTOFF
from screening.services import imports
from screening.services.result_templates import FORMS, results_template

MAX_ID = 2**63 - 1
MAX_TEXT = 10_000_000


class FiniteField(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if not math.isfinite(value):
            self.fail("invalid")
        return value


def choice(name: str) -> serializers.ChoiceField:
    answers = "; ".join(f"`{answer}`: {meaning}" for answer, meaning in CHOICES[name].items())
    return serializers.ChoiceField(
        list(CHOICES[name]), required=False, help_text=f"Where the file leaves it open. {answers}."
    )


def record_id(model: Any, **options: Any) -> serializers.PrimaryKeyRelatedField:
    bounded = serializers.IntegerField(min_value=1, max_value=MAX_ID)
    return serializers.PrimaryKeyRelatedField(queryset=model.objects.all(), pk_field=bounded, **options)


def _cutoff(help_text: str) -> FiniteField:
    return FiniteField(required=False, min_value=-MAX_CUTOFF, max_value=MAX_CUTOFF, help_text=help_text)


class TableSourceSerializer(serializers.Serializer):
    file = serializers.FileField(required=False, allow_empty_file=True)
    text = serializers.CharField(
        required=False,
        max_length=MAX_TEXT,
        trim_whitespace=False,
        help_text="The table itself, in place of `file`.",
    )
    encoding = choice("encoding")
    first_pool = choice("first_pool")


class AssayFileSerializer(TableSourceSerializer):
    cutoff = _cutoff("For numbers: a value beyond it is positive. A value that equals it is not.")
    weak_cutoff = _cutoff("A more lenient cut-off. A value that passes only this one is weak.")
    layout = record_id(AssayLayout, required=False, help_text="Left out, the standard layout is used.")
    plate = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=MAX_PLATES,
        help_text="Which plate of the layout the file holds.",
    )
    positive_when = choice("positive_when")
    values = choice("values")
    blanks = choice("blanks")
    pools_from = choice("pools_from")
    well_order = choice("well_order")
    plate_format = choice("plate_format")
    repeats = choice("repeats")
    decimal = choice("decimal")


class ResultsFileSerializer(AssayFileSerializer):
    target = serializers.CharField(
        required=False,
        max_length=1000,
        help_text="Which of the file's results are for this screen: a label from the preview, or `all`.",
    )


class AssayPreviewSerializer(AssayFileSerializer):
    design = record_id(Design, required=False, help_text="With it, the answer also has each pool's calls.")


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string", "maxLength": 200}})
class MarkersField(serializers.JSONField):
    """An object, which a multipart request sends as JSON text."""

    def to_internal_value(self, data: Any) -> dict[str, str]:
        names = serializers.DictField(child=serializers.CharField(max_length=200, allow_blank=True))
        return names.run_validation(super().to_internal_value(data))


class AssayImportSerializer(AssayFileSerializer):
    design = record_id(Design)
    markers = MarkersField(
        required=False,
        help_text="A marker's name for any label in the preview. An empty name leaves those results out.",
    )
    mode = serializers.ChoiceField(ResultsVersion.Mode.choices, default=ResultsVersion.Mode.REPLACE.value)
    reason = serializers.CharField(max_length=500, default="", allow_blank=True)
    false_positive_rate = FiniteField(required=False, min_value=0, max_value=1, help_text="For new screens.")
    false_negative_rate = FiniteField(required=False, min_value=0, max_value=1, help_text="For new screens.")


class AssayReadingSerializer(serializers.Serializer):
    well = serializers.CharField(allow_null=True, help_text="As the file writes it: A1, A01 or 1.")
    sample = serializers.CharField(allow_blank=True, help_text="In a table of pools, the pool.")
    target = serializers.CharField(allow_blank=True, help_text="The dye, where no target is named.")
    value = serializers.FloatField(allow_null=True)
    text = serializers.CharField(allow_blank=True, help_text="The value as the file writes it.")
    position = serializers.CharField(allow_null=True, help_text="The well as A1, where the file settles it.")
    plate = serializers.CharField(allow_blank=True, help_text="The plate, run, grid or sheet.")
    omitted = serializers.BooleanField()


class AssayCallsSerializer(serializers.Serializer):
    label = serializers.CharField()  # type: ignore[assignment]
    marker = serializers.CharField(allow_blank=True, help_text="Empty where the file does not tell.")
    calls = serializers.ListField(
        child=serializers.ListField(child=serializers.ChoiceField(Call.values)),
        help_text="A list for each pool, with a call for each replicate. An empty one is “not assayed”.",
    )
    warnings = serializers.ListField(child=serializers.CharField())


class AssayPreviewAnswerSerializer(serializers.Serializer):
    family = serializers.CharField()
    readings = AssayReadingSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField(), help_text="What was assumed or ignored.")
    results = AssayCallsSerializer(many=True, required=False)


class ImportedScreenSerializer(serializers.Serializer):
    screen = serializers.IntegerField()
    marker = serializers.CharField()
    created = serializers.BooleanField(help_text="Whether the import made the screen.")
    version = serializers.IntegerField(help_text="The number of the screen's new results.")
    run = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())


class AssayImportAnswerSerializer(serializers.Serializer):
    run = serializers.IntegerField(help_text="The ranking of the last screen. Each screen has its own.")
    screens = ImportedScreenSerializer(many=True)


class ResultsTemplateSerializer(serializers.Serializer):
    design = record_id(Design)
    form = serializers.ChoiceField(list(FORMS), default="calls")
    format = serializers.ChoiceField(["csv", "xlsx"], default="csv")


def _shown(reading: Reading) -> dict[str, Any]:
    return {
        "well": reading.well or None,
        "sample": reading.sample,
        "target": reading.target,
        "value": reading.value,
        "text": reading.text,
        "position": reading.position and str(reading.position),
        "plate": reading.plate,
        "omitted": bool(reading.omitted),
    }


@role_required(Role.VIEWER)
class PreviewView(ApiView):
    @extend_schema(request=AssayPreviewSerializer, responses=AssayPreviewAnswerSerializer)
    def post(self, request: Request) -> Response:
        """A file's readings as it has them, before any cut-off. Nothing is stored."""
        data = self.valid(AssayPreviewSerializer)
        upload, options = imports.upload_of(data), imports.options_of(data)
        file = imports.read_file(upload, options)
        answer = {"family": file.family, "readings": list(map(_shown, file.readings)), "notes": file.notes}
        if "design" not in data:
            file.problems().check(field=upload.field)
            return Response(answer)
        results = imports.read_results(data["design"], upload, options, data.get("layout"), file).results
        calls = AssayCallsSerializer(results.series, many=True).data
        return Response({**answer, "notes": [*file.notes, *results.ignored], "results": calls})


class ImportView(ApiView):
    @extend_schema(request=AssayImportSerializer, responses={202: AssayImportAnswerSerializer})
    def post(self, request: Request) -> Response:
        """Fill a screen for each marker in a file, making those that the design lacks. All or nothing."""
        data = self.valid(AssayImportSerializer)
        read = imports.read_results(
            data["design"], imports.upload_of(data), imports.options_of(data), data.get("layout")
        )
        destinations = imports.destinations_in(read, data.get("markers", {}))
        rates = {name: data.get(name) for name in ("false_positive_rate", "false_negative_rate")}
        versions = imports.store_results(
            read, destinations, user=self.user, mode=data["mode"], reason=data["reason"], rates=rates
        )
        screens = [
            {
                "screen": version.screen_id,
                "marker": destination.marker,
                "created": destination.screen is None,
                "version": version.number,
                "run": version.run_id,
                "warnings": [*destination.warnings, *map(str, version.failed_controls)],
            }
            for destination, version in zip(destinations, versions, strict=True)
        ]
        return Response({"run": versions[-1].run_id, "screens": screens}, 202)


class TemplateView(ApiView):
    pagination_class = None
    filter_backends = ()

    @extend_schema(parameters=[ResultsTemplateSerializer], responses={(200, "*/*"): OpenApiTypes.BINARY})
    def get(self, request: Request) -> StreamingHttpResponse:
        """An empty table of a design's pools, to fill in and import."""
        data = self.valid(ResultsTemplateSerializer)
        name, header, rows = results_template(data["design"], data["form"])
        return table_response(name, data["format"], header, rows)


urlpatterns = [
    path("assay-files/preview/", PreviewView.as_view(), name="assay-preview"),
    path("assay-files/import/", ImportView.as_view(), name="assay-import"),
    path("assay-files/template/", TemplateView.as_view(), name="assay-template"),
]
