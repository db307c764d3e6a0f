"""A table as it arrived: a file, or pasted text."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from pooling_site.errors import ChoiceNeeded, InputError
from pooling_site.files.reading import read_upload


@dataclass(frozen=True)
class Upload:
    """`field` is the form's or the request's field that it came in."""

    name: str
    data: bytes
    field: str = "file"

    @classmethod
    def of(cls, file: IO[bytes] | None = None, text: str = "") -> Upload | None:
        """Whichever of the two was given, or None for neither."""
        if file is not None and text.strip():
            raise InputError("Give a file or pasted text, not both.", field="text")
        if file is None:
            return cls("pasted.txt", text.encode("utf-8", "replace"), "text") if text.strip() else None
        with cls("", b"").blamed():
            return cls(getattr(file, "name", None) or "upload", read_upload(file))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Read inside this, and problems that name no field are put under the upload's."""
        try:
            yield
        except ChoiceNeeded:
            raise
        except InputError as error:
            raise type(error)(error.problems, field=self.field) from None
