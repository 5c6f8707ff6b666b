"""Long work, which the page starts, watches and may cancel. Each job has a private folder for its file."""

import secrets
import shutil
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gpufractal.control import Cancelled, Progress, ProgressCallback, StopFlag, stopped_by
from gpufractal.errors import Error

Work = Callable[[Path, ProgressCallback], Path | dict[str, Any]]  # it gives a file in that folder, or an answer

_MOST_RUNNING, _MOST_KEPT = 3, 4
_SECONDS_TO_STOP = 2  # a compiler cannot be interrupted


class BackgroundJob:
    def __init__(self, work: Work) -> None:
        self.id = secrets.token_hex(8)
        self.result: Path | dict[str, Any] | None = None
        self._state, self._progress, self._error = "running", Progress("starting", 0, 1), ""
        self._stop, self._folder = StopFlag(), Path(tempfile.mkdtemp(prefix="gpufractal-explorer-"))
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._state == "running"

    def describe(self) -> dict[str, Any]:
        about = {"id": self.id, "state": self._state, "error": self._error, **self._progress._asdict()}
        if isinstance(self.result, Path):
            return about | {"name": self.result.name}
        return about | {"result": self.result}

    def discard(self) -> None:
        """Stop it, and remove its files."""
        self._stop.value = 1
        self._thread.join(_SECONDS_TO_STOP)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _tell(self, progress: Progress) -> None:
        self._progress = progress

    def _run(self, work: Work) -> None:
        state = "failed"
        try:
            with stopped_by(self._stop):
                self.result = work(self._folder, self._tell)
            state = "done"
        except Cancelled:
            state = "cancelled"
        except (Error, MemoryError) as error:
            self._error = str(error) or "out of memory"
        finally:
            if not isinstance(self.result, Path):
                shutil.rmtree(self._folder, ignore_errors=True)
            self._state = state


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, BackgroundJob] = {}
        self._lock = threading.Lock()

    def start(self, work: Work) -> BackgroundJob:
        """The oldest finished ones make way, so that the disk does not fill."""
        with self._lock:
            finished = [job for job in self._jobs.values() if not job.is_running]
            if len(self._jobs) - len(finished) >= _MOST_RUNNING:
                raise Error(f"{_MOST_RUNNING} jobs are running already; wait for one, or cancel it")
            for job in finished[:-_MOST_KEPT]:
                self._jobs.pop(job.id).discard()
            job = BackgroundJob(work)
            self._jobs[job.id] = job
            return job

    def find(self, name: str) -> BackgroundJob | None:
        return self._jobs.get(name)

    def discard_all(self) -> None:
        for job in list(self._jobs.values()):
            job.discard()
