"""The group of commands, and the one place where an exception becomes a message and an exit status."""

import io
import os
import sys
from typing import Any

import click

from plcsim import __version__
from plcsim.cli.check import check
from plcsim.cli.compare import compare
from plcsim.cli.doctor import doctor
from plcsim.cli.download import download
from plcsim.cli.draw import draw
from plcsim.cli.export import export
from plcsim.cli.get import get
from plcsim.cli.info import info
from plcsim.cli.interruption import Signals
from plcsim.cli.monitor import monitor
from plcsim.cli.new import new
from plcsim.cli.run import run
from plcsim.cli.runtime import runtime
from plcsim.cli.serve import serve
from plcsim.cli.set import set_
from plcsim.cli.switch import start, stop
from plcsim.cli.test import test_
from plcsim.cli.verify import verify
from plcsim.errors import PlcError, PlcsimError, WatchdogError

PROGRAM_FAILED = 1
BAD_INPUT = 2
PLC_FAILED = 3
INTERNAL_FAULT = 70
INTERRUPTED = 130

EXAMPLES = """\b
Examples:
  plcsim run traffic.fsm         watch the shipped traffic light
  plcsim new junction            copy it into a folder of your own
  plcsim check junction          list all errors and warnings
  plcsim test junction           run its TEST blocks
  plcsim run junction --until 1h --trace lamps.vcd --headless
  plcsim verify junction         prove its properties, or see how they fail
  plcsim info junction           see its memory map and which CPUs it fits
  plcsim draw junction -o pictures
  plcsim export junction --to scl -o tia
  plcsim doctor junction --plc 192.168.0.1
  plcsim set junction --plc 192.168.0.1 Times.GoA=8s
  plcsim serve --port 1102       be a virtual S7-1200, for the next two
  plcsim download junction --plc 127.0.0.1:1102
  plcsim monitor junction --plc 127.0.0.1:1102
  plcsim run Valve.scl --block Valve
"""


def _status_of(error: PlcsimError) -> int:
    if isinstance(error, PlcError):
        return PLC_FAILED
    return PROGRAM_FAILED if isinstance(error, WatchdogError) else BAD_INPUT


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        if os.environ.get("NO_COLOR"):
            ctx.color = False
        signals = Signals()
        try:
            with signals:
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except PlcsimError as error:
            from plcsim.cli.messages import show_error

            show_error(error)
            ctx.exit(_status_of(error))
        except KeyboardInterrupt as interruption:
            # What was under way may have added how far it got.
            click.echo(f"interrupted{interruption}", err=True)
            ctx.exit(signals.status or INTERRUPTED)
        except OSError as error:
            click.echo(f"error: {error.filename or 'output'}: {error.strerror}", err=True)
            ctx.exit(BAD_INPUT)
        except MemoryError:
            click.echo("error: there is too little memory for this", err=True)
            ctx.exit(BAD_INPUT)
        except Exception as error:
            if os.environ.get("PLCSIM_TRACEBACK"):
                raise
            click.echo(f"error: a fault in plcsim itself: {type(error).__name__}: {error}", err=True)
            click.echo("Please report it, with what PLCSIM_TRACEBACK=1 prints.", err=True)
            ctx.exit(INTERNAL_FAULT)


@click.group(
    "plcsim",
    cls=_Commands,
    commands=[
        run,
        check,
        test_,
        verify,
        compare,
        new,
        info,
        draw,
        export,
        serve,
        runtime,
        download,
        monitor,
        get,
        set_,
        stop,
        start,
        doctor,
    ],
    epilog=EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, "--version", message="plcsim %(version)s")
def cli() -> None:
    """Write S7-1200 logic as text, watch and tune it in a terminal, and download it to the CPU."""


def main() -> None:
    # On Windows a redirected stream would get the ANSI code page and CRLF, and a trace would differ from Linux's.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if not stream.isatty():
                stream.reconfigure(encoding="utf-8", newline="\n")
            stream.reconfigure(errors="backslashreplace")
    cli(prog_name="plcsim")
