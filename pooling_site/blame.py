"""Apart from `errors`, so that a reader can raise those without importing the mathematics."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from analysis import AnalysisError
from pooling_site.errors import ChoiceNeeded, InputError


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """A complaint from inside this that names no field is put under `field`."""
    try:
        yield
    except ChoiceNeeded:
        raise
    except InputError as error:
        raise type(error)(error.problems, field=field) from error
    except AnalysisError as error:
        raise InputError(str(error), field=field) from error
