"""Checkpoints: a locked file of JSON lines beside the output, saying what is already done.

The first line holds the job: what was asked for, and what was decided for it. Each later one records a finished piece.
"""

import contextlib
import json
import os
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from gpufractal.errors import OutputError
from gpufractal.files.lock import locked
from gpufractal.files.output import beside
from gpufractal.spec.model import Spec

VERSION = 1
_PRECIOUS_SECONDS = 60  # less work than this is redone without asking

Job = dict[str, Any]  # plain JSON


class Journal:
    def __init__(self, target: Path, file: BinaryIO) -> None:
        self._target, self._file = target, file
        self.records: list[dict[str, Any]] = []
        self._clock = time.monotonic()
        self._job: Job | None = None
        self.finished = False

    def earlier_job(self, is_same: Callable[[Job], bool], restart: bool) -> Job | None:
        """The job of an interrupted run, if `is_same` says so and it left work to keep. Nothing is written yet."""
        self._file.seek(0)
        text, lines = self._file.read(), []
        with contextlib.suppress(ValueError, TypeError):  # a torn line, and all after it, are dropped
            for line in text.split(b"\n")[:-1]:
                lines.append({**json.loads(line)})
        head, *records = lines or [{}]
        if restart or not text:
            return None
        if isinstance(head.get("version"), int) and head["version"] > VERSION:
            raise OutputError(
                f"{self._target} was begun by a later release; upgrade gpufractal, or restart (--restart)"
            )
        try:
            same = is_same(head["job"])
        except (KeyError, TypeError, ValueError):
            warnings.warn(f"the checkpoint of {self._target} is damaged; starting again", stacklevel=2)
            return None
        if not records:
            return None
        if not same:
            self._give_up_on(records)
            return None
        self.records = records
        job: Job = head["job"]
        return job

    def begin(self, job: Job) -> None:
        """Record the job, and keep whatever work `earlier_job` found."""
        self._job = job
        self.keep(self.records)

    def _give_up_on(self, records: list[dict[str, Any]]) -> None:
        changed = f"{self._target} was begun with a changed spec"
        seconds = sum(record.get("seconds", 0) for record in records)
        if seconds > _PRECIOUS_SECONDS:
            raise OutputError(
                f"{changed}; run that command again to keep its {seconds / 60:.0f} min of work, or restart (--restart)"
            )
        warnings.warn(f"{changed}; starting again", stacklevel=2)

    def keep(self, records: list[dict[str, Any]]) -> None:
        """Cut the journal back to these, its first records."""
        lines = [json.dumps(line).encode() + b"\n" for line in [{"version": VERSION, "job": self._job}, *records]]
        self._file.seek(0)
        self._file.write(b"".join(lines))  # in place, so that a crash here loses nothing
        self._file.truncate()
        self.records, self._clock = records, time.monotonic()

    def add(self, **record: Any) -> None:
        before, self._clock = self._clock, time.monotonic()
        self.records.append({**record, "seconds": round(self._clock - before, 3)})
        self._file.write(json.dumps(self.records[-1]).encode() + b"\n")
        self._file.flush()

    @property
    def worth_keeping(self) -> bool:
        if self._job is None:  # not begun yet: it may hold an earlier run's work
            return os.fstat(self._file.fileno()).st_size > 0
        return bool(self.records) and not self.finished


@contextlib.contextmanager
def journal_for(target: Path) -> Iterator[Journal]:
    """Hold the lock on `target`. The journal is removed once it has nothing left to say."""
    with locked(beside(target, ".journal")) as file:
        if file is None:
            raise OutputError(f"another run is writing {target}; wait for it, or choose another name")
        journal = Journal(target, file)
        try:
            yield journal
        finally:
            if not journal.worth_keeping:
                file.truncate(0)


def is_begun_by_another(target: Path, spec: Spec | None) -> bool:
    """Whether a run is writing `target`, or a run of another spec has left work for it."""
    if not (path := beside(target, ".journal")).exists():
        return False
    with locked(path) as file:
        try:
            return file is None or Spec(**json.loads(file.readline())["job"]["spec"]) != spec
        except (KeyError, TypeError, ValueError):
            return False
