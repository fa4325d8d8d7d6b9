"""What the commands do before and after they talk to the PLC."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from plcsim.cli.examples import files_or_examples
from plcsim.cli.messages import note
from plcsim.compiler.loading import compile_files
from plcsim.errors import PlcsimError
from plcsim.ir.program import Program
from plcsim.ir.tags import Tag
from plcsim.ir.values import format_value
from plcsim.s7.attach import header_unless_foreign, require_running, station_for
from plcsim.s7.connector import Connector, Endpoint
from plcsim.s7.runtime.mailbox import Mailbox
from plcsim.s7.station import Reading, Station


def compiled(sources: Sequence[str]) -> Program:
    """Warnings are left to `check`: they would bury the few lines that these commands print."""
    return compile_files(files_or_examples(sources)).program


def control_tag(program: Program, name: str) -> Tag:
    tag = program.tags[name]
    if tag.root.plant:
        raise PlcsimError(f"{tag.name} belongs to the PLANT, which is only simulated: a PLC does not hold it")
    return tag


@contextmanager
def running_station(endpoint: Endpoint, timeout: float, program: Program, db: int, foreign: bool) -> Iterator[Station]:
    with Connector(endpoint, timeout) as wire:
        header = header_unless_foreign(wire, db, foreign)
        if header:
            # First, as a CPU that has never run shows start values, which look like another program or none.
            require_running(wire, db, timeout)
        else:
            note(f"note: with --foreign, nothing proves that {wire.name} holds this program, or that it is in RUN")
        yield station_for(wire, program, db, header)


@contextmanager
def running_runtime(endpoint: Endpoint, timeout: float, db: int) -> Iterator[Mailbox]:
    with Connector(endpoint, timeout) as wire:
        require_running(wire, db, timeout)
        yield Mailbox(wire, db)


def on_station(station: Station, tags: Sequence[Tag], *objections: Callable[[Tag], str | None]) -> list[Tag]:
    """The station's own tags for those of the whole program. They are refused if there is an objection to any."""
    own = [station.program.tags.at(tag.reference) for tag in tags]
    reasons = [next(filter(None, (objection(tag) for objection in objections)), None) for tag in own]
    if any(reasons):
        raise PlcsimError("\n".join(filter(None, reasons)))
    return own


def value_lines(reading: Reading, tags: Sequence[Tag]) -> list[str]:
    return [f"{tag.name}={format_value(reading.values[tag], tag.type)}" for tag in tags]


def show_warnings(reading: Reading) -> None:
    for warning in filter(None, (reading.halt, *reading.warnings)):
        note(f"warning: {warning}")
