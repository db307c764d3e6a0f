from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from pooling_site.runs.models import Queue
from pooling_site.service.supervisor import Supervisor
from pooling_site.service.workers import worker


class Command(BaseCommand):
    help = "Run Celery workers until Ctrl-C, starting one again if it dies."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--queue",
            action="append",
            choices=Queue.values,
            help="One worker for each time this is given. The default is one for each queue.",
        )

    def handle(self, *args: Any, queue: list[str] | None, **options: Any) -> None:
        with Supervisor() as supervisor:
            for name in queue or Queue.values:
                supervisor.start(worker(name))
            supervisor.watch()
