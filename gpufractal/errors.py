"""The errors that users see. Each message is one line that names the cause and the mend."""

import contextlib
import difflib
import functools
import importlib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from types import ModuleType

_PASSED_THROUGH = (os.path.dirname(__file__), contextlib.__file__, functools.__file__, "<attrs")


class Error(Exception):
    """Base of every error that gpufractal raises on purpose."""


class SpecError(Error, ValueError):
    """The spec is malformed, or asks for something that cannot be done."""

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(problem, key)
        self.problem, self.key = problem, key

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}" if self.key else self.problem


class DeviceError(Error, RuntimeError):
    """A device is missing or has failed."""


class OutputError(Error):
    """A result cannot be held in memory or written to its file."""


@contextlib.contextmanager
def blaming(key: str) -> Iterator[None]:
    """Put `key` in front of the dotted key of any SpecError. It also serves as a decorator."""
    try:
        yield
    except SpecError as error:
        raise SpecError(error.problem, f"{key}.{error.key}" if error.key else key) from None


def warn(message: str) -> None:
    """A warning that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PASSED_THROUGH):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def quoted(value: object, limit: int = 40) -> str:
    """A value as it may be shown in a one-line message."""
    try:
        text = str(value)
    except ValueError:  # an int past Python's limit on digits
        text = "a huge number"
    return repr(text if len(text) <= limit else text[: limit - 3] + "...")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The closest known word as "did you mean", or else the choices when they are few."""
    choices = list(known)
    if close := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise Error(f'{purpose} needs {module}: pip install "gpufractal[{extra}]"') from error
