"""The entry point. Whatever goes wrong that a user can mend ends as one line, with no traceback."""

import sys
import warnings
from typing import NoReturn

import click

from gpufractal.cli.commands import cli
from gpufractal.errors import Error, SpecError


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"gpufractal: {' '.join(message.split())}", err=True)
    sys.exit(status)


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: click.echo(f"gpufractal: warning: {message}", err=True)
    try:
        cli.main(sys.argv[1:] or ["--help"], prog_name="gpufractal", standalone_mode=False)
    except click.ClickException as error:
        _fail(f"{error.format_message().rstrip('.')} (see --help)", 2)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted; for PNG, TIFF and films, the same command resumes", 130)
    except Error as error:
        _fail(str(error), 2 if isinstance(error, SpecError) else 1)
    except MemoryError:
        _fail("out of memory; lower the size or max_iter", 1)
