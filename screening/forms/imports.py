from __future__ import annotations

import hashlib
from typing import Any

from django import forms

from designs.models import Design
from screening.forms.uploads import CarryingForm
from screening.models import ResultsVersion
from screening.readers.layouts import MAX_PLATES
from screening.readers.options import CHOICES, MAX_CUTOFF
from screening.services.imports import ALL_TARGETS
from screening.services.layouts import layouts_for


def _cutoff(label: str, help_text: str) -> forms.FloatField:
    return forms.FloatField(
        label=label, help_text=help_text, required=False, min_value=-MAX_CUTOFF, max_value=MAX_CUTOFF
    )


class ResultsImportForm(CarryingForm):
    """Which of its fields show depends on the file: those in `shown`, and those that have an answer."""

    choices = tuple(CHOICES)

    cutoff = _cutoff(
        "Cut-off", "A Cq below it is positive, as is a signal above it. Put it in the gap in the values."
    )
    weak_cutoff = _cutoff(
        "Cut-off for weak results", "Optional, and more lenient. A value that passes only this one is weak."
    )
    layout = forms.ChoiceField(label="Plate layout", required=False, help_text="Which well holds which pool.")
    plate = forms.IntegerField(label="Plate of the layout", required=False, min_value=1, max_value=MAX_PLATES)
    target = forms.CharField(label="Results for this screen", required=False, max_length=1000)
    mode = forms.ChoiceField(
        label="Where a screen has results already", choices=ResultsVersion.Mode.choices, required=False
    )
    reason = forms.CharField(label="Reason for the change", required=False, max_length=500)
    previewed = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, design: Design, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.shown: set[str] = set()
        self.marker_fields: dict[str, str] = {}
        self._layouts = {str(layout.pk): layout for layout in layouts_for(design)}
        self.fields["layout"].choices = [("", "The standard layout"), *self._layouts.items()]  # type: ignore[attr-defined]
        self.fields["file"].label = "File"
        self.fields[
            "file"
        ].help_text = "An instrument’s export, RDML, or a table as CSV, TSV, xlsx, xls or ods."

    def clean_layout(self) -> Any:
        return self._layouts.get(self.cleaned_data["layout"])

    def clean_mode(self) -> str:
        return self.cleaned_data["mode"] or ResultsVersion.Mode.REPLACE

    def describe(self, field: str, answer: str, meaning: str) -> str:
        if field == "target" and answer != ALL_TARGETS:
            return f"{answer}: {meaning}"
        return super().describe(field, answer, meaning)

    def offer_targets(self, options: dict[str, str]) -> None:
        answers = [(answer, self.describe("target", answer, text)) for answer, text in options.items()]
        self.fields["target"].widget = forms.Select(choices=[("", "those named after its marker"), *answers])
        self.shown.add("target")

    def marker_for(self, label: str, suggested: str, help_text: str) -> str:
        """Add the field that names the marker of a series, and return what it holds."""
        name = self.marker_fields[label] = "marker-" + hashlib.sha256(label.encode()).hexdigest()[:12]
        self.fields[name] = forms.CharField(
            label=f"Marker for “{label}”", required=False, max_length=200, help_text=help_text
        )
        data: Any = self.data
        return data.setdefault(name, suggested).replace("\0", "").strip()[:200]

    def settings(self) -> list[forms.BoundField]:
        names = ["cutoff", "weak_cutoff", "layout", "plate", *self.choices, "target"]
        wanted = (n for n in names if n in self.shown or self.data.get(n) or n in self.errors)
        return [self[name] for name in wanted if name != self.asked]

    def other_settings(self) -> list[forms.BoundField]:
        elsewhere = {self.asked, *(field.name for field in self.settings())}
        return [self[name] for name in ("cutoff", "layout", "plate", *self.choices) if name not in elsewhere]

    def markers(self) -> list[forms.BoundField]:
        return [self[name] for name in self.marker_fields.values()]

    def waiting_markers(self) -> list[tuple[str, str]]:
        """Names that were typed for series which an open question now hides."""
        names = (name for name in self.data if name.startswith("marker-") and name not in self.fields)
        return [(name, self.data[name]) for name in names]

    def question(self) -> forms.BoundField | None:
        return self[self.asked] if self.asked else None
