"""The entry point. Whatever goes wrong that a user can mend ends as one line, with no traceback."""

import atexit
import functools
import gc
import io
import os
import sys
import warnings
from typing import NoReturn

import click

from gpufractal.errors import Error, SpecError

_OBJECTS_BEFORE_COLLECTING = 200_000  # more than all the imports make


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"gpufractal: {' '.join(message.split())}", err=True)
    sys.exit(status)


def _load_commands() -> click.Group:
    """Starting up is most of a quick render, and neither BLAS's threads nor the collector help it."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BEFORE_COLLECTING)
    atexit.register(gc.freeze)  # or the last thing that the process does is to search every module for garbage
    from gpufractal.cli.commands import cli

    return cli


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")  # on Windows a pipe has a narrow code page
    tell_once = functools.cache(lambda text: click.echo(f"gpufractal: warning: {text}", err=True))
    warnings.showwarning = lambda message, *_, **__: tell_once(str(message))
    try:
        _load_commands().main(sys.argv[1:] or ["--help"], prog_name="gpufractal", standalone_mode=False)
    except click.ClickException as error:
        _fail(f"{error.format_message().rstrip('.')} (see --help)", 2)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted; for PNG, TIFF and films, the same command resumes", 130)
    except Error as error:
        _fail(str(error), 2 if isinstance(error, SpecError) else 1)
    except MemoryError:
        _fail("out of memory; lower the size or max_iter", 1)
