from __future__ import annotations

from typing import Any

from django import forms

from pooling_site.forms import Form
from screening.models import Confirmation
from screening.services.confirmations import MAX_TESTS_AT_ONCE, CloneTest

_ROW = "test:"


class CloneTestsForm(Form):
    """Beside its fields comes an input "test:<clone>" for each row of candidates."""

    clone = forms.CharField(label="Clone’s name", max_length=200, required=False)
    result = forms.ChoiceField(choices=[("", "Choose…"), *Confirmation.Result.choices], required=False)

    @property
    def marked(self) -> dict[str, str]:
        rows = (
            (name.removeprefix(_ROW), value) for name, value in self.data.items() if name.startswith(_ROW)
        )
        return {
            clone: result
            for clone, result in rows
            if result in Confirmation.Result.values and "\0" not in clone
        }

    @property
    def tests(self) -> list[CloneTest]:
        tests = [CloneTest(clone, result) for clone, result in self.marked.items()]
        if self.cleaned_data["clone"]:
            tests.append(CloneTest(self.cleaned_data["clone"], self.cleaned_data["result"]))
        return tests

    def clean(self) -> dict[str, Any]:
        clone, result = self.cleaned_data.get("clone"), self.cleaned_data.get("result")
        if clone and not result:
            self.add_error("result", "Say how this clone tested.")
        if result and not clone:
            self.add_error("clone", "Say which clone this is.")
        if len(self.marked) > MAX_TESTS_AT_ONCE:
            raise forms.ValidationError(f"Record at most {MAX_TESTS_AT_ONCE} clones at a time.")
        return self.cleaned_data
