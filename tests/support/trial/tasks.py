import os
import signal
import time
from pathlib import Path

from pooling_site.runs.jobs import job
from pooling_site.runs.models import Queue
from tests.support.trial.models import Outcome


@job("trial.wait", Queue.SLOW)
def wait(run):
    """Each stage lasts for as long as the file that its input names is there."""

    def hold(stage):
        if path := run.inputs.get(stage):
            Path(f"{path}.reached").touch()
            while Path(path).exists():
                run.progress(0.5, stage)
                time.sleep(0.05)

    def store():
        Outcome.objects.create(run=run.run)
        hold("storing")

    hold("computing")
    return store


@job("trial.die", Queue.SLOW)
def die(run):
    os.kill(os.getpid(), signal.SIGKILL)
