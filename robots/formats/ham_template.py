"""Our HAM dialect, and a lab's own text for each of its commands. A template is plain substitution."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from pooling_site.errors import Problem

_PIPETTE = "tips={tips} place={place} wells={wells} span={span} ul={ul}"
_WASH = 'tips={tips} liquid="{liquid}" ul={ul} seconds={seconds}'

DIALECT = {
    "COMMENT": "# {text}",
    "BATCH": "BATCH number={number}",
    "UNLOAD": "UNLOAD place={place}",
    "LOAD": 'LOAD place={place} name="{name}"',
    "PAUSE_FOR_PLATES": "PAUSE_FOR_PLATES",
    "PAUSE_FOR_TIPS": "PAUSE_FOR_TIPS",
    "TAKE_TIPS": "TAKE_TIPS tips={tips}",
    "SUSPEND": f"SUSPEND {_PIPETTE} times={{times}}",
    "ASPIRATE": f"ASPIRATE {_PIPETTE}",
    "DISPENSE": f"DISPENSE {_PIPETTE}",
    "RINSE": f"RINSE {_WASH}",
    "STERILISE": f"STERILISE {_WASH}",
    "CLEAN_OUTSIDE": f"CLEAN_OUTSIDE {_WASH}",
    "DROP_TIPS": "DROP_TIPS tips={tips}",
    "END": "END",
}
PLACEHOLDER = re.compile(r"\{(\w+)\}")
MAX_LENGTH = 2000

_OTHER_FORMS = {"tips": "tip_mask", "wells": "positions"}
_NEEDED = {"tips", "place", "wells", "name"}


def placeholders(command: str) -> list[str]:
    names = PLACEHOLDER.findall(DIALECT[command])
    return names + [_OTHER_FORMS[name] for name in names if name in _OTHER_FORMS]


def complete(template: Mapping[str, str]) -> dict[str, str]:
    """Every command's text, with one kind of line end. One that the lab left out keeps the dialect's."""
    return {
        command: "\n".join(template.get(command, "").strip().splitlines()) or text
        for command, text in DIALECT.items()
    }


def template_problems(template: Mapping[str, str]) -> Iterator[Problem]:
    for command in template.keys() - DIALECT.keys():
        yield Problem(f"There is no command {command}. There are {', '.join(DIALECT)}.", field="ham_template")
    seen: dict[str, str] = {}
    for command, text in complete(template).items():
        for fault in _faults(command, text):
            yield Problem(f"{command} {fault}.", field=f"ham_template.{command}")
        if seen.setdefault(text, command) != command:
            message = f"{command} has the same text as {seen[text]}, so a replay could not tell them apart."
            yield Problem(message, field=f"ham_template.{command}")


def _faults(command: str, text: str) -> Iterator[str]:
    if len(text) > MAX_LENGTH or not re.fullmatch(r"[ -~\t\n]*", text):
        yield f"must be plain ASCII text of at most {MAX_LENGTH:,} characters"
    used, known = set(PLACEHOLDER.findall(text)), placeholders(command)
    for name in sorted(used.difference(known)):
        yield f"has no {{{name}}}. It has {', '.join(f'{{{other}}}' for other in known) or 'no placeholders'}"
    for name in known:
        other = _OTHER_FORMS.get(name)
        needed = name in _NEEDED or (name == "ul" and "wells" in known)
        if needed and not used & {name, other}:
            yield f"needs {{{name}}}" + (f" or {{{other}}}" if other else "")
    if re.search(r"\{\w+\}[\d.,]*\{\w+\}", text):
        yield "needs a space or a sign other than a comma between two placeholders, because lists have commas"
    if any(len(re.findall(r"\{(?:text|name|liquid)\}", line)) > 1 for line in text.split("\n")):
        yield "can have a name or a text only once on a line"


def as_format_string(text: str) -> str:
    """For `str.format`, with every brace that is not a checked placeholder made literal."""
    parts = PLACEHOLDER.split(text)
    parts[::2] = [part.replace("{", "{{").replace("}", "}}").replace("\n", "\r\n") for part in parts[::2]]
    parts[1::2] = ["{" + name + "}" for name in parts[1::2]]
    return "".join(parts)
