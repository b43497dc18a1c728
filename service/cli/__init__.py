"""The `poolwise` command. Commands import what they need when run, so that --help answers at once."""

import atexit
import gc
import os
import sys
from typing import Any

import click

from poolwise.errors import AmbiguousFileError, InputError
from poolwise.version import __version__
from service.cli import administration, calculators, lab, paper, planning, running, terms
from service.cli.flags import as_flags
from service.processes import ALLOCATIONS_BETWEEN_COLLECTIONS


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(_with_flag(error)) from None
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None
        except OSError as error:
            raise click.ClickException(f"{error.filename or 'A file'}: {error.strerror}.") from None
        except Exception as error:
            if "DBAPIError" in (kind.__name__ for kind in type(error).__mro__):  # SQLAlchemy is slow to import
                raise click.ClickException(f"Cannot use the database: {getattr(error, 'orig', error)}") from None
            raise


def _with_flag(error: InputError) -> str:
    if error.field is None:
        return str(error)
    flag = "--" + error.field.replace("_", "-")
    if isinstance(error, AmbiguousFileError):
        more = {"--source": " and --target", "--groups": " (or --groups none)"}.get(flag, "")
        rivals = "".join(f"\n  {text}\n    {as_flags(options)}" for text, options in error.rivals)
        return f"{error} Answer with {flag}{more}.{' It can be read as:' * bool(rivals)}{rivals}"
    return flag + str(error).removeprefix(error.field) if str(error).startswith(f"{error.field}:") else str(error)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="poolwise")
def main() -> None:
    """Pooled testing that puts people in contact in the same pool.

    \b
    Examples:
      poolwise serve
      poolwise plan class-list.xlsx --prevalence 0.03 > pools.csv
      poolwise term class-list.xlsx --test-price 25 --sample-price 2 --budget 30000
      poolwise line --prevalence 0.03 --group-size 3 --max-pool-size 10
    """
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python searches every loaded library for garbage before it lets the command end


for _module in (planning, paper, terms, lab, calculators, running, administration):
    for _command in vars(_module).values():
        if isinstance(_command, click.Command):
            main.add_command(_command)
