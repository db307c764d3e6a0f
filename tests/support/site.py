"""A real Poolscreen in processes of its own: broker, workers and web server."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import requests

ROOT = Path(__file__).resolve().parents[2]
ADMINISTRATOR, PASSWORD = "administrator", "only for these tests"
MANAGE = [sys.executable, ROOT / "manage.py"]
SETUP_LINK = r"(http\S+/setup/\S+)\n"
# A developer's shell may be set up for a real site.
_NOT_INHERITED = {"DJANGO_SETTINGS_MODULE", "REDIS_URL", "POOLSCREEN_HOSTS", "POOLSCREEN_HTTPS"}


def wait_for(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextlib.contextmanager
def scratch_database(server_url):
    """An empty PostgreSQL database on that server, dropped afterwards. Yields its URL."""
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    try:
        yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Api(requests.Session):
    """A LIMS. Paths are relative to /api/v1/."""

    def __init__(self, site, token):
        super().__init__()
        self.site, self.trust_env = site, False
        self.headers["Authorization"] = f"Token {token}"

    def request(self, method, url, **options):
        url = url if url.startswith("http") else f"{self.site.url}{'' if url[0] == '/' else '/api/v1/'}{url}"
        return super().request(method, url, **{"timeout": 240, **options})

    def read(self, path, **query):
        response = self.get(path, params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def create(self, path, files=None, **fields):
        response = self.post(path, data=fields, files=files) if files else self.post(path, json=fields)
        assert response.ok, response.text
        return response.json()

    def ended(self, run_id):
        def run():
            found = self.read(f"runs/{run_id}/")
            return found["status"] not in ("queued", "running") and found

        return wait_for(run, f"run {run_id} to end")

    def finish(self, answer):
        """Wait for the run of a 202 answer to succeed, and give the answer back."""
        run = self.ended(answer["run"])
        assert run["status"] == "succeeded", run["error"] + run["log"]
        return answer


class Process:
    """A command in a process group of its own, with its output in a file."""

    def __init__(self, command, log, env=None):
        self.command, self.log, self.env, self.process = command, Path(log), env, None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                self.command, env=self.env, cwd=self.log.parent, stdout=log, stderr=log, process_group=0
            )

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(30)
        self.kill()

    def kill(self):
        """SIGKILL to it and all its children at once."""
        if self.process:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

    def printed(self, pattern):
        """Wait for output that matches, and give back the pattern's first group."""

        def found():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(pattern, self.log.read_text())

        return wait_for(found, f"{self.log.name} to hold {pattern}")[1]


class Site(Process):
    """`with Site(folder) as site:` serves on a free port, with its own home and database."""

    def __init__(self, folder, *arguments, **environment):
        self.home = Path(folder) / "home"
        self.home.mkdir(parents=True, exist_ok=True)
        env = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
        super().__init__(
            None, Path(folder) / "serve.log", env | {"POOLSCREEN_HOME": str(self.home), **environment}
        )
        self.arguments, self.port = arguments, 0
        self._needs_database = (
            env.get("DATABASE_URL", "").startswith("postgres") and "DATABASE_URL" not in environment
        )
        self._cleanup = contextlib.ExitStack()

    @contextlib.contextmanager
    def with_database(self):
        """For commands alone: an empty database of the kind that the tests run on, and no server."""
        with contextlib.ExitStack() as stack:
            if self._needs_database:
                self.env["DATABASE_URL"] = stack.enter_context(scratch_database(self.env["DATABASE_URL"]))
            yield self

    def __enter__(self):
        self._cleanup.enter_context(self.with_database())
        return super().__enter__()

    def __exit__(self, *error):
        with self._cleanup:
            self.stop()

    def start(self):
        self.command = [*MANAGE, "serve", "--port", str(self.port), *self.arguments]
        super().start()
        self.url = self.printed(r"running at (http\S+)/ ")
        self.port = urlsplit(self.url).port

    def run(self, *arguments, **options):
        """A management command with this site's settings. The site need not be running."""
        options = {"env": self.env, "capture_output": True, "text": True, "timeout": 600, **options}
        return subprocess.run([*MANAGE, *arguments], **options)

    def manage(self, *arguments):
        done = self.run(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def api(self, name="lims"):
        return Api(self, self.manage("create_token", name).splitlines()[-1])

    @property
    def setup_link(self):
        return self.printed(SETUP_LINK)

    def create_administrator(self):
        """Use the one-time link, and give back the session that it signs in."""
        session = requests.Session()
        session.trust_env = False
        answer = use_setup_link(session, self.setup_link)
        assert answer.url == f"{self.url}/", answer.text
        return session


def use_setup_link(session, link):
    session.get(link)
    fields = {"username": ADMINISTRATOR, "password": PASSWORD, "password_again": PASSWORD}
    fields["csrfmiddlewaretoken"] = session.cookies["csrftoken"]
    return session.post(link, fields, headers={"Origin": link.partition("/setup/")[0]})
