"""Without the lab's apps, and so without pages: each process starts in half the time."""

from tests.support.trial.settings import *  # noqa: F403
from tests.support.trial.settings import INSTALLED_APPS

INSTALLED_APPS = [app for app in INSTALLED_APPS if app not in ("designs", "screening", "robots")]
