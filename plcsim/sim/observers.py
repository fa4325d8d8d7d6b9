"""Telling those who watch tags what each scan changed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from plcsim.ir.tags import Tag, TagTable
from plcsim.ir.times import format_clock
from plcsim.ir.types import Value
from plcsim.sim.code import from_sample

OnChange = Callable[[int, Tag, Value], None]
"""Called with the time of the scan, a tag, and its new value."""


@dataclass(frozen=True)
class News:
    """A reload has renamed an observed tag, taken it away, or brought it back. Or a PLC no longer shows it."""

    tag: Tag
    """As it was first asked for."""
    text: str
    """Empty if it is told by other means."""
    is_lost: bool = False


class Observable(Protocol):
    """What a trace or a log is made from: the simulator, or the readings of a PLC."""

    @property
    def now(self) -> int: ...

    @property
    def scans(self) -> int: ...

    def observe(
        self, tags: Iterable[Tag], on_change: OnChange, purpose: str = "", on_news: Callable[[News], None] | None = None
    ) -> Callable[[], None]: ...


@dataclass(eq=False)
class Observer:
    on_change: OnChange
    known: dict[Tag, Any]
    """The sample that was last reported for each tag, in the order to report them. None before the first."""
    latest: dict[Tag, Tag]
    """For each tag that was asked for, the last that stood for it. One that is not in `known` is lost for now."""
    reported_as: dict[Tag, Tag] = field(default_factory=dict)
    """A trace keeps the names that it began with."""
    purpose: str = ""
    """Such as "traced", for the news. Without one, the observer's owner deals with reloads itself."""
    on_news: Callable[[News], None] | None = None

    def move_to(self, successor: "Successors", time: int) -> list[News]:
        before, self.known, self.reported_as = self.known, {}, {}
        news, clock = [], format_clock(time)
        for asked, old in self.latest.items():
            new = successor(old)
            if new is None or new in self.known:
                if old in before:
                    reason = "it has a new type" if old.name in successor.new else "the program no longer has it"
                    news.append(News(asked, f"{asked.name} is no longer {self.purpose} from {clock}: {reason}", True))
                continue
            self.latest[asked] = new
            self.known[new] = before.get(old) if new.type.labels == old.type.labels else None
            if self.purpose:
                self.reported_as[new] = replace(asked, type=new.type)
            if new.name.lower() not in (old.name.lower(), asked.name.lower()):
                news.append(News(asked, f"{new.name} is {self.purpose} under its old name {asked.name} from {clock}"))
            elif old not in before:
                news.append(News(asked, f"{asked.name} is {self.purpose} again from {clock}"))
        return news if self.purpose else []


class Successors:
    """Gives what a tag has become in a new version of the program: its counterpart, or itself under a new name."""

    def __init__(self, old: TagTable, new: TagTable) -> None:
        self.new = new
        # A tag that was there before has only moved into the gap, as the next member of a data block does.
        self._newcomers = {(tag.address, tag.type): tag for tag in new if tag.address and tag.name not in old}

    def __call__(self, tag: Tag) -> Tag | None:
        return self.new.counterpart(tag) or (self._newcomers.get((tag.address, tag.type)) if tag.address else None)


class Observers:
    def __init__(self) -> None:
        self._observers: dict[Observer, None] = {}
        self.tags: tuple[Tag, ...] = ()
        """What has to be sampled after each scan."""

    def add(self, tags: Iterable[Tag], on_change: OnChange) -> Observer:
        known = dict.fromkeys(tags)
        observer = Observer(on_change, known, {tag: tag for tag in known})
        self._observers[observer] = None
        self._gather()
        return observer

    def remove(self, observer: Observer) -> None:
        self._observers.pop(observer, None)
        self._gather()

    def move_to(self, successor: Successors, time: int) -> list[str]:
        """Goes on with a new version of the program from the scan at `time`, and says which tags that affects."""
        notes = []
        for observer in self._observers:
            for news in observer.move_to(successor, time):
                notes.append(news.text)
                if observer.on_news:
                    observer.on_news(news)
        self._gather()
        return notes

    def notify(self, time: int, values: Mapping[Tag, Any]) -> list[Exception]:
        """Gives what the callbacks raised. One that fails does not keep the scan from the others."""
        failures = []
        for observer in list(self._observers):
            for tag, before in observer.known.items():
                if (value := values.get(tag, before)) != before and observer in self._observers:
                    observer.known[tag] = value
                    try:
                        observer.on_change(time, observer.reported_as.get(tag, tag), from_sample(value))
                    except Exception as failure:
                        failures.append(failure)
        return failures

    def _gather(self) -> None:
        # In one order whoever asked first, so that a sampler that was compiled before is used again.
        known = {tag for observer in self._observers for tag in observer.known}
        # In the same order in every run, so that the cache has the sampler.
        self.tags = tuple(sorted(known, key=lambda tag: (tag.name, id(tag))))
