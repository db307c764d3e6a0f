"""A real Poolscreen in processes of its own: broker, workers and web server."""

import contextlib
import os
import re
import signal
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


def wait_for(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return value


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


class Site:
    """`with Site(folder) as site:` serves on a free port, with its own home and database."""

    def __init__(self, folder, *arguments, **environment):
        self.home, self.log = Path(folder) / "home", Path(folder) / "serve.log"
        self.home.mkdir(parents=True, exist_ok=True)
        self.arguments, self.port, self.process = arguments, 0, None
        self.env = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
        self.env |= {"POOLSCREEN_HOME": str(self.home), **environment}
        self._needs_database = self.env.get("DATABASE_URL") and "DATABASE_URL" not in environment
        self._cleanup = contextlib.ExitStack()

    def __enter__(self):
        if self._needs_database:
            self.env["DATABASE_URL"] = self._cleanup.enter_context(scratch_database(self.env["DATABASE_URL"]))
        self._cleanup.callback(self.stop)
        try:
            self.start()
        except BaseException:
            self._cleanup.close()
            raise
        return self

    def __exit__(self, *error):
        self._cleanup.close()

    def start(self):
        command = [sys.executable, ROOT / "manage.py", "serve", "--port", str(self.port), *self.arguments]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, env=self.env, stdout=log, stderr=log, process_group=0)
        self.url = self._printed(r"running at (http\S+)/ ")
        self.port = urlsplit(self.url).port

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(30)
        self.kill()

    def kill(self):
        """SIGKILL to every process of the service at once."""
        if self.process:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

    def manage(self, *arguments):
        command = [sys.executable, ROOT / "manage.py", *arguments]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def api(self, name="lims"):
        return Api(self, self.manage("create_token", name).splitlines()[-1])

    @property
    def setup_link(self):
        return self._printed(r"(http\S+/setup/\S+)\n")

    def create_administrator(self):
        """Use the one-time link, and give back the session that it signs in."""
        session = requests.Session()
        session.trust_env = False
        session.get(self.setup_link)
        fields = {"username": ADMINISTRATOR, "password": PASSWORD, "password_again": PASSWORD}
        answer = session.post(self.setup_link, fields | {"csrfmiddlewaretoken": session.cookies["csrftoken"]})
        assert answer.url == f"{self.url}/", answer.text
        return session

    def _printed(self, pattern):
        def found():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(pattern, self.log.read_text())

        return wait_for(found, f"the server to print {pattern}")[1]
