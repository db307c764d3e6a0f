"""Declaring a kind of background work, and what it is handed while it runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.utils import timezone

from pooling_site.runs.models import Queue, Run


class Stopped(BaseException):
    """The run was cancelled or given to another worker. No `except Exception` in a job can swallow it."""


class RunContext:
    """A job's view of its run. Reporting is cheap: the heartbeat writes it to the database."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.inputs: dict[str, Any] = run.inputs
        self.seed = run.seed or 0
        self.owner = run.owner
        self.fraction, self.step, self.text = 0.0, "", run.log
        self.stopped = False

    def progress(self, fraction: float, step: str | None = None) -> None:
        """Report how far the job is. This is also where a cancelled job stops."""
        if self.stopped:
            raise Stopped
        self.fraction = min(1.0, max(0.0, float(fraction)))
        if step and step[:200] != self.step:
            self.step = step[:200]
            self.log(step)

    def stage(self, start: float, end: float, step: str) -> Callable[[float], None]:
        """Begin a step, and get a callback that maps the step's own 0 to 1 onto its part of the bar."""
        self.progress(start, step)
        return lambda fraction: self.progress(start + (end - start) * fraction)

    def log(self, message: str) -> None:
        self.text += log_line(message)


# A job computes without writing, and returns the function that stores its result. That function runs
# in the transaction that marks the run as succeeded, so a job may be started twice but is stored once.
Store = Callable[[], dict[str, Any] | None]
Work = Callable[[RunContext], Store]


@dataclass(frozen=True)
class Job:
    kind: str
    queue: Queue
    work: Work


JOBS: dict[str, Job] = {}


def job(kind: str, queue: Queue) -> Callable[[Work], Work]:
    """Registers work under a name. Stored runs hold that name, so it never changes."""

    def register(work: Work) -> Work:
        JOBS[kind] = Job(kind, queue, work)
        return work

    return register


def log_line(message: str) -> str:
    return f"{timezone.localtime():%Y-%m-%d %H:%M:%S}  {message}\n".replace("\0", "")
