"""The `mvscn` command. Each subcommand has a file of its own."""

import re
import signal
import sys
import threading
from typing import Any

import click

from mvscn.errors import InputError, MvscnError
from mvscn.formats.refusals import without_foreign_advice
from mvscn.version import VERSION
from mvscn_cosim.commands.bench import bench
from mvscn_cosim.commands.convert import convert
from mvscn_cosim.commands.figures import figures
from mvscn_cosim.commands.run import run
from mvscn_cosim.commands.size import size
from mvscn_cosim.commands.sweep import sweep
from mvscn_cosim.commands.synth import synth
from mvscn_cosim.commands.workload import workload


def _usage_error(message: str) -> click.UsageError:
    """Cut any word that is longer than a file's path can sensibly be, such as a number of 5,000 digits."""
    return click.UsageError(re.sub(r"(\S{40})\S{400,}(\S{5})", r"\1...\2", message))


class _Commands(click.Group):
    """Gives every foreseen failure as one line: status 2 for bad input or usage, 1 for the rest."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            raise _usage_error(error.format_message()) from None
        except InputError as error:
            command = self.commands.get(ctx.invoked_subcommand or "", self)
            flags = {name for each in command.params for name in each.opts + each.secondary_opts}
            raise _usage_error(without_foreign_advice(str(error), flags, self.commands)) from None
        except MvscnError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:  # such as a full disk behind standard output
            sys.stdout = None  # or Python would try to flush it again on its way out
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException("out of memory; try a smaller network") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, prog_name="mvscn")
def main() -> None:
    """An associative memory in hardware: it recalls a message from part of it, also after others are deleted.

    \b
    Examples:
      mvscn run                            the paper's experiment, on the simulated core
      mvscn convert --arch III -o build    Verilog, a data sheet and a test bench
    """
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that drafts are cleaned up


for _command in (run, workload, convert, synth, bench, sweep, figures, size):
    main.add_command(_command)
