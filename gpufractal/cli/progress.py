"""Progress on standard error: a bar on a terminal, and occasional lines elsewhere."""

import abc
import contextlib
import sys
import time
from collections.abc import Iterator
from typing import Any

import click

from gpufractal.control import LONGEST_SILENCE, Progress, ProgressCallback

_QUIET_SECONDS = 0.5  # quick work needs no bar
_LONG_TO_GO = 60  # seconds
_SHOWN_ONLY_IF_SLOW = {"survey", "trial", "still"}


class _Display(abc.ABC):
    """Decides which reports are shown."""

    def __init__(self) -> None:
        self._start = self._last_shown = time.monotonic()

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        lingers = progress.done < progress.total and now - self._last_shown >= LONGEST_SILENCE
        if now - self._start >= _QUIET_SECONDS and (lingers or progress.stage not in _SHOWN_ONLY_IF_SLOW):
            self._last_shown = now
            self._show(progress)

    @abc.abstractmethod
    def _show(self, progress: Progress) -> None: ...

    @abc.abstractmethod
    def close(self) -> None: ...


class _Bar(_Display):
    _stage = ""
    _bar: Any = None

    def _show(self, progress: Progress) -> None:
        from tqdm import tqdm

        if self._bar is None or progress.stage != self._stage or progress.done < self._bar.n:
            self.close()
            layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
            options = {"bar_format": layout, "leave": False, "smoothing": 0.02, "miniters": 0}
            self._bar = tqdm(desc=progress.stage, total=progress.total, initial=progress.done, **options)
        self._stage, self._bar.total = progress.stage, progress.total
        self._bar.update(progress.done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


class _Lines(_Display):
    """For a pipe or a log: a line now and then, and only for work that has long to go."""

    def __init__(self) -> None:
        super().__init__()
        self._firsts: dict[str, tuple[float, int]] = {}  # by stage: when it was first seen, and how far it was
        self._next_line = 0.0

    def _show(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.stage not in self._firsts or progress.done < self._firsts[progress.stage][1]:
            self._firsts[progress.stage] = now, progress.done
        since, done_then = self._firsts[progress.stage]
        if now < max(self._next_line, since + _QUIET_SECONDS) or progress.done == done_then:
            return
        left = (now - since) * (progress.total - progress.done) / (progress.done - done_then)
        if left > _LONG_TO_GO:
            self._next_line = now + _LONG_TO_GO
            share = progress.done / progress.total
            click.echo(f"gpufractal: {progress.stage} {share:.0%}, about {in_words(left)} left", err=True)

    def close(self) -> None:
        """The lines stay."""


@contextlib.contextmanager
def progress_bar() -> Iterator[ProgressCallback]:
    with contextlib.closing(_Bar() if sys.stderr.isatty() else _Lines()) as display:
        yield display


def in_words(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
