"""Settings that describe themselves, so that the form, the API and the checks share one definition."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from pooling_site.errors import Problem

MAX_TEXT = 200


@dataclass(frozen=True)
class Setting:
    label: str
    kind: type
    help: str = ""
    low: float = 0
    high: float = 0
    choices: dict[str, str] | None = None
    optional: bool = False

    def fault(self, value: Any) -> str | None:
        if self.choices:
            known = isinstance(value, str) and value in self.choices
            return None if known else f"must be one of {', '.join(self.choices)}"
        if self.kind is bool:
            return None if isinstance(value, bool) else "must be true or false"
        if self.kind is str:
            if not isinstance(value, str) or not value.isprintable() or len(value) > MAX_TEXT:
                return f"must be one line of at most {MAX_TEXT} characters"
            return None if value or self.optional else "is needed"
        is_number = type(value) is int or (
            self.kind is float and type(value) is float and math.isfinite(value)
        )
        if not is_number or not self.low <= value <= self.high:
            whole = "whole " if self.kind is int else ""
            return f"must be a {whole}number from {self.low:g} to {self.high:,.0f}"
        return None


def setting(label: str, kind: type, default: Any = MISSING, **details: Any) -> Any:
    return field(
        default=default, metadata={"setting": Setting(label, kind, optional=default == "", **details)}
    )


def settings_of(holder: Any) -> dict[str, Setting]:
    return {f.name: f.metadata["setting"] for f in fields(holder) if "setting" in f.metadata}


def setting_problems(holder: Any, prefix: str = "") -> Iterator[Problem]:
    for name, described in settings_of(holder).items():
        if fault := described.fault(getattr(holder, name)):
            yield Problem(f"“{described.label}” {fault}.", field=prefix + name)
