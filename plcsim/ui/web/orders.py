"""What a request does with the session, in its owner's thread."""

from concurrent.futures import Future
from typing import Any

from plcsim.errors import BadValueError, PlcsimError
from plcsim.ir.tags import Tag
from plcsim.ir.types import BOOL
from plcsim.ir.values import PythonValue, check_range, value_for
from plcsim.sim.arguments import hinting_at_a_point
from plcsim.ui.session import Session, Verdict
from plcsim.ui.simulation import Simulation
from plcsim.ui.web.answers import Refusal, done
from plcsim.ui.web.layout import why_closed

CLOCK_ACTIONS = ("pause", "run", "step", "next_event", "speed")

_CODES: dict[Verdict, str] = {"not sent": "stale", "failed": "did_not_stay", "unknown": "unconfirmed"}
_MOST_WATCHED = 64


def tag_named(session: Session, name: str) -> Tag:
    try:
        return session.link.program.tags[name]
    except PlcsimError as error:
        raise Refusal("unknown_name", str(error)) from None


def write(name: str, given: PythonValue, is_confirmed: bool, session: Session, answer: Future[Any]) -> None:
    tag = tag_named(session, name)
    if reason := why_closed(tag):
        raise Refusal("not_writable", reason)
    _check_value(tag, given)
    if tag.name in session.link.forced:
        raise Refusal("forced", f"{tag.name} is forced: release it on the terminal's dashboard first")
    if reason := session.why_unwritable(tag):
        raise Refusal("stale" if session.is_stale else "not_writable", reason)
    if not is_confirmed and (question := session.question(tag, given, was_typed=tag.type is not BOOL)):
        raise Refusal("needs_confirmation", f"{question[0]} has to be confirmed", question=list(question))

    def tell(verdict: Verdict, text: str) -> None:
        if verdict == "done":
            answer.set_result(done(text))
        else:
            answer.set_exception(Refusal(_CODES[verdict], text))

    try:
        session.write_and_tell(tag, given, tell)
    except PlcsimError as error:
        # All else has been checked: a write from the terminal is under way.
        raise Refusal("busy", str(error)) from None


def _check_value(tag: Tag, given: PythonValue) -> None:
    if isinstance(given, bool) and tag.type is not BOOL:
        raise Refusal("bad_value", f"{tag.name}: {str(given).lower()} is not a value of type {tag.type.name}")
    code = "bad_value"
    try:
        with hinting_at_a_point(given, tag):
            value = value_for(tag, given)
        code = "out_of_range"
        check_range(tag, value)
    except BadValueError as error:
        raise Refusal(code, str(error)) from None


def check_clock_runs(session: Simulation) -> None:
    if session.fault:
        raise Refusal("stopped", "the CPU is stopped")


def set_clock(action: str, speed: float, session: Session, answer: Future[Any]) -> None:
    if not isinstance(session, Simulation):
        raise Refusal("not_simulated", "a CPU keeps its own time: it has no pause, step or speed")
    check_clock_runs(session)
    match action:
        case "speed":
            session.pacer.set_speed(speed)
        case "step":
            session.step()
        case "next_event":
            session.next_event()
        case _:
            # The first toggle only ends a search.
            if session.is_searching:
                session.toggle_pause()
            if session.paused != (action == "pause"):
                session.toggle_pause()
    answer.set_result(done(action))


def watch(name: str, is_watched: bool, session: Session, answer: Future[Any]) -> None:
    tag = tag_named(session, name)
    if not is_watched:
        session.unwatch(tag)
    elif reason := session.why_unreadable(tag):
        raise Refusal("not_readable", reason)
    elif tag not in session.watched and len(session.watched) >= _MOST_WATCHED:
        raise Refusal("busy", f"at most {_MOST_WATCHED} variables can be watched")
    else:
        session.watch(tag)
    answer.set_result(done(f"{tag.name} is {'' if is_watched else 'not '}watched") | {"name": tag.name})
