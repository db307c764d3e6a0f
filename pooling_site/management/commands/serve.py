from __future__ import annotations

import fcntl
import threading
from argparse import ArgumentParser
from typing import Any

import waitress
from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.core.wsgi import get_wsgi_application

from pooling_site.accounts.services import setup_path
from pooling_site.runs.models import Queue
from pooling_site.service.broker import start_embedded_broker
from pooling_site.service.database import prepare_database
from pooling_site.service.supervisor import Supervisor
from pooling_site.service.workers import worker


class Command(BaseCommand):
    help = "Migrate the database, then run the broker, the workers and the web server until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="The address to listen on.")
        parser.add_argument("--no-workers", action="store_true", help="Leave the runs to `worker` processes.")

    def handle(self, *args: Any, host: str, port: int, no_workers: bool, **options: Any) -> None:
        with (settings.POOLSCREEN_HOME / "serve.lock").open("w") as lock, Supervisor() as supervisor:
            if settings.EMBEDDED_BROKER_SOCKET:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise CommandError(
                        f"Poolscreen is already running from {settings.POOLSCREEN_HOME}."
                    ) from None
            prepare_database(self.say)
            server = _web_server(host, port)
            if settings.EMBEDDED_BROKER_SOCKET:
                start_embedded_broker(supervisor, settings.EMBEDDED_BROKER_SOCKET)
            for queue in [] if no_workers else Queue.values:
                supervisor.start(worker(queue))
            threading.Thread(target=server.run, name="web", daemon=True).start()

            address = _address(host, getattr(server, "effective_port", port))
            self.say(f"Poolscreen is running at {address}/ (Ctrl-C stops it)")
            if path := setup_path():
                self.say(f"Open this one-time link to create the first administrator:\n  {address}{path}")
            supervisor.watch()
            server.task_dispatcher.shutdown(cancel_pending=False)  # Lets requests under way finish.

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()


def _web_server(host: str, port: int) -> Any:
    proxy = {"trusted_proxy": "*", "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for"}
    try:
        return waitress.create_server(
            get_wsgi_application(),
            host=host,
            port=port,
            threads=8,
            ident="Poolscreen",
            # Above the upload limit, so that Poolscreen's own message explains a file that is too large.
            max_request_body_size=5 * settings.MAX_UPLOAD_BYTES,
            **(proxy if settings.BEHIND_HTTPS_PROXY else {}),
        )
    except (OSError, OverflowError, ValueError) as error:
        raise CommandError(f"Cannot listen on {host}:{port} ({error}). Choose another --port.") from error


def _address(host: str, port: int) -> str:
    names = [name for name in settings.ALLOWED_HOSTS if name not in ("127.0.0.1", "localhost", "*")]
    if settings.BEHIND_HTTPS_PROXY and names:
        return f"https://{names[0]}"
    return f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}"
