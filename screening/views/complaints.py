from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.http import HttpRequest

from pooling_site.errors import InputError


@contextmanager
def as_messages(request: HttpRequest) -> Iterator[None]:
    """For a button with no form to show errors on: a service's complaint shows on the next page."""
    try:
        yield
    except InputError as error:
        messages.error(request, str(error))
