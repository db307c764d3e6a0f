"""The real settings, in a throwaway home folder. With DATABASE_URL set, the tests run on that server."""

import atexit
import os
import shutil
import tempfile

os.environ["POOLSCREEN_HOME"] = _home = tempfile.mkdtemp(prefix="poolscreen-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
# A test's run ids must never reach the broker of a real site.
os.environ.pop("REDIS_URL", None)

from pooling_site.settings import *  # noqa: E402, F403
from pooling_site.settings import DATABASES  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, since threads that share a database in memory do not wait for each other's locks.
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
TIME_ZONE = "UTC"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # Or every test client would index the static files anew.
