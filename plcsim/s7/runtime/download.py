"""Putting an image on the runtime. Until the commit word is written, the old logic runs on whatever happens."""

from collections.abc import Callable
from dataclasses import dataclass

from plcsim.errors import PlcError
from plcsim.ir.address import Area
from plcsim.ir.bits import from_bits
from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.ir.values import show_range, show_value
from plcsim.s7.runtime import explanations
from plcsim.s7.runtime.cells import address_of, is_signal
from plcsim.s7.runtime.image import MOST_WORDS, Image
from plcsim.s7.runtime.mailbox import CELLS, LOADER, Mailbox, Mode, Order, Outcome, State, new_token
from plcsim.s7.runtime.translation import PARAMETER_CELLS, RETENTIVE, Translation, parameter_key
from plcsim.s7.wire import AbsentError, Stretch, stretch_of

Progress = Callable[[str, int, int], object]
"""Is told the stage, and how much of how many bytes is done."""

# Five full requests at a PDU of 240, so that the progress moves and no request is wasted.
_WRITTEN_AT_ONCE, _READ_AT_ONCE = 5 * 212, 5 * 220
_OLD_LOGIC_RUNS = "the PLC's program is unchanged"


@dataclass(frozen=True)
class Tuning:
    """The parameters of the program that the PLC holds, as far as the new one has them too."""

    values: dict[Tag, Value]
    misfits: list[str]
    """What cannot be kept, each as a sentence."""


def require_room(mailbox: Mailbox, code: Translation, image: Image, state: State) -> None:
    wire = mailbox.wire
    _require_fit(mailbox, image, state)
    markers = [tag for tag in code.layout.stored if tag.address and tag.area is Area.MEMORY]
    last = max(markers, key=lambda tag: tag.address.end_byte if tag.address else 0, default=None)
    if last and last.address:
        try:
            wire.read([Stretch(Area.MEMORY, 0, last.address.end_byte - 1, 1)])
        except AbsentError:
            raise PlcError(f"{last.name} at {last.address} lies beyond the bit memory of {wire.name}") from None


def tuning_of(mailbox: Mailbox, code: Translation) -> Tuning:
    """Only reads. Parameters are known by name and type, so the old sources are not needed."""
    state = mailbox.state()
    status, table = state.status, _parameter_table(mailbox, state)
    if table is None:
        # Not a refusal, as a download is what mends it.
        return Tuning({}, ["the old program's list of parameters is damaged"])
    places = {
        key & 0xFFFFFFFF: place for key, place in zip(table[::PARAMETER_CELLS], table[1::PARAMETER_CELLS], strict=True)
    }
    shared = {tag: places[key] for tag in code.layout.stored if tag.limits and (key := parameter_key(tag)) in places}
    shared = {tag: place for tag, place in shared.items() if tag.area is not Area.INPUT}
    cells = mailbox.cells([place for place in set(shared.values()) if place >= 0])
    values = {tag: from_bits(cells[at] if at >= 0 else _signal(mailbox, at), tag.type) for tag, at in shared.items()}
    if mailbox.state().status.checksum != status.checksum:
        raise PlcError(f"{mailbox.wire.name} has just been given another program; try again")

    misfits = []
    retentive = {
        place for place, kind in zip(places.values(), table[2::PARAMETER_CELLS], strict=False) if kind & RETENTIVE
    }
    for tag, value in list(values.items()):
        if status.mode != Mode.RUNNING and shared[tag] not in retentive:
            del values[tag]
            misfits.append(f"{tag.name} is not retentive, and the logic is not running")
        elif tag.limits and not tag.limits[0] <= value <= tag.limits[1]:
            shown = show_value(values.pop(tag), tag.type)
            misfits.append(f"{tag.name} is {shown}, which is outside its new range {show_range(tag.limits, tag.type)}")
    if gone := len(places) - len(shared):
        misfits.append(f"the new program lacks {gone} of the old one's parameters, or gives them another type")
    return Tuning(values, misfits)


def transfer(mailbox: Mailbox, image: Image, progress: Progress = lambda *_: None) -> State:
    """Stages the image, reads it back, and has the PLC check it and switch. Gives the state after its first scan."""
    wire, data, token = mailbox.wire, bytes(image), new_token()
    try:
        state = mailbox.state()
        _require_fit(mailbox, image, state)
        staging = CELLS + 4 * state.room.cells
        wire.write(mailbox.stretch(LOADER, 4), token.to_bytes(4))
        for at in range(0, len(data), _WRITTEN_AT_ONCE):
            progress("sending", at, len(data))
            part = data[at : at + _WRITTEN_AT_ONCE]
            wire.write(mailbox.stretch(staging + at, len(part)), part)
        for at in range(0, len(data), _READ_AT_ONCE):
            progress("reading back", at, len(data))
            part = data[at : at + _READ_AT_ONCE]
            if wire.read([mailbox.stretch(staging + at, len(part))]) != [part]:
                raise PlcError(
                    f"what was read back from {wire.name} differs from what was sent: it restarted, or another "
                    "client writes its block"
                )
    except (PlcError, KeyboardInterrupt) as error:
        error.args = (f"{error}\n{_OLD_LOGIC_RUNS}",)
        raise
    try:
        progress("switching", len(data), len(data))
        outcome, _ = mailbox.order(Order.LOAD, image.checksum, token=token)
        if outcome == Outcome.DONE:
            return mailbox.state()
    except (PlcError, KeyboardInterrupt) as error:
        error.args = (f"{error}\nthe PLC holds the old program or the new one, whole: `plcsim doctor SRC` tells which",)
        raise
    afterwards = f"\n{_OLD_LOGIC_RUNS}" * (outcome != Outcome.SPOILT)
    raise PlcError(f"{wire.name} refused the program: {explanations.refusal(outcome)}{afterwards}")


def _parameter_table(mailbox: Mailbox, state: State) -> list[int] | None:
    """None if it, or a place that it names, is not there."""
    status, cells = state.status, min(state.room.cells, MOST_WORDS)
    first, count = status.parameters, PARAMETER_CELLS * status.parameter_count if status.checksum else 0
    if count and not 0 <= first < first + count <= cells:
        return None
    table = list(mailbox.cells(range(first, first + count)).values())
    return table if all(0 <= place < cells or is_signal(place) for place in table[1::PARAMETER_CELLS]) else None


def _require_fit(mailbox: Mailbox, image: Image, state: State) -> None:
    if misfit := image.needs.misfit(state.room):
        raise PlcError(f"the program does not fit the runtime on {mailbox.wire.name}: {misfit}")


def _signal(mailbox: Mailbox, place: int) -> int:
    address = address_of(place)
    [data] = mailbox.wire.read([stretch_of(address)])
    return int.from_bytes(data) >> address.bit
