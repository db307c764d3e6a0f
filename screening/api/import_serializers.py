"""Files of assay results, in and out."""

from __future__ import annotations

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from designs.models import Design
from pooling_site.api.fields import FiniteField, choice, record_id
from screening.models import AssayLayout, Call, ResultsVersion
from screening.readers.layouts import MAX_PLATES
from screening.readers.options import CHOICES, MAX_CUTOFF
from screening.services.result_templates import FORMS

MAX_TEXT = 10_000_000


def _choice(name: str) -> serializers.ChoiceField:
    answers = "; ".join(f"`{answer}`: {meaning}" for answer, meaning in CHOICES[name].items())
    return choice(CHOICES[name], f"Where the file leaves it open. {answers}.")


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
    encoding = _choice("encoding")
    first_pool = _choice("first_pool")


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
    positive_when = _choice("positive_when")
    values = _choice("values")
    blanks = _choice("blanks")
    x_means = _choice("x_means")
    other_columns = _choice("other_columns")
    pools_from = _choice("pools_from")
    well_order = _choice("well_order")
    plate_format = _choice("plate_format")
    repeats = _choice("repeats")
    decimal = _choice("decimal")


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
    results_version = serializers.IntegerField(help_text="The number of the screen's new results.")
    run = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())


class AssayImportAnswerSerializer(serializers.Serializer):
    run = serializers.IntegerField(help_text="The ranking of the last screen. Each screen has its own.")
    screens = ImportedScreenSerializer(many=True)


class ResultsTemplateSerializer(serializers.Serializer):
    form = serializers.ChoiceField(list(FORMS), default="calls")
