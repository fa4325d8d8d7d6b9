"""Scans that run only the parts of a program whose variables or timers have changed.

A part is a function of the slots that it reaches and of its timers. If it ran and changed nothing, it would do so again
until one of those slots changes, a timer ends, or a time that it read moves on. So it can be left out.
"""

from bisect import bisect_left
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import groupby, pairwise
from typing import NamedTuple

from plcsim.sim.code import Step
from plcsim.sim.forcing import ForcedMemory
from plcsim.sim.journal import flipped_a_zero
from plcsim.sim.machine import Machine
from plcsim.sim.parts import Reach, Survey, UnknownReachError
from plcsim.sim.timers import END, NEVER, Memory

# Costs are counted in runs of a small part. A whole scan runs this many parts for the price of one here.
_PARTS_IN_A_WHOLE_SCAN = 6
_SLOTS_COMPARED = 200
_CHUNK = 256


class Stretch(NamedTuple):
    """Slots in a row that the same parts reach."""

    slots: slice
    users: frozenset[int]
    reals: list[int]
    """Counted from its first slot."""


class Task(NamedTuple):
    written: list[tuple[int, Stretch]]
    ends: list[int]
    """The slots that hold the ends of its timers."""
    cost: int


def agenda_for(machine: Machine) -> "Agenda | None":
    """None if it cannot be told what each part reaches."""
    survey = Survey(machine.program, machine.slots)
    try:
        return Agenda(machine, [survey.reach_of(part.body) for part in machine.code.parts])
    except UnknownReachError:
        return None


class Agenda:
    def __init__(self, machine: Machine, reaches: list[Reach]) -> None:
        self._machine, self._timers, self._reals = machine, machine.timers, machine.slots.reals
        ends = sorted(first + END for first in machine.slots.timers.values())
        own_ends = [{end for slots in each.read | each.written for end in _within(ends, slots)} for each in reaches]
        # A timer that no part reaches may be watched, so a part without code has a scan executed at its end.
        own_ends.append(set(ends).difference(*own_ends))
        reaches = [*reaches, Reach(read={range(end, end + 1) for end in own_ends[-1]})]

        self._stretches = list(_stretches(reaches, sorted(self._reals), len(machine.memory)))
        self._firsts = [stretch.slots.start for stretch in self._stretches]
        self._tasks = [self._task(*each) for each in zip(reaches, own_ends, strict=True)]
        self._looping = {number for number, reach in enumerate(reaches) if reach.has_loops}
        self._allowance = len(self._tasks) // _PARTS_IN_A_WHOLE_SCAN
        # Starting afresh runs every part twice.
        self._most_debt = 2 * sum(task.cost for task in self._tasks) + 16 * self._allowance
        self._follow_forces()

    def _follow_forces(self) -> None:
        machine = self._machine
        self._forces = machine.forces
        self._steps: list[Step] = [*machine.code.steps_of_parts, lambda memory, now: None]
        # These have effects that the memory does not show. All loops of a scan draw on one watchdog, and what is
        # written to a forced slot is kept beneath it.
        forced = machine.memory.masks if isinstance(machine.memory, ForcedMemory) else ()
        self._in_each_scan = self._looping.union(*map(self._users_of, forced))
        self.forget()

    def _task(self, reach: Reach, ends: set[int]) -> Task:
        numbers = {number for slots in reach.written for number in self._stretches_of(slots)}
        written = [(number, self._stretches[number]) for number in sorted(numbers)]
        compared = sum(stretch.slots.stop - stretch.slots.start for _, stretch in written)
        return Task(written, sorted(ends), 1 + compared // _SLOTS_COMPARED + (len(written) + len(ends)) // 16)

    def _stretches_of(self, slots: range) -> range:
        return range(bisect_left(self._firsts, slots.start + 1) - 1, bisect_left(self._firsts, slots.stop))

    def forget(self) -> None:
        """Scans have run without it, so the next one starts afresh."""
        self._known: Memory | None = None
        """The memory as the last part left it. None during a scan too, in case that is cut short."""
        self._ready: set[int] = set()
        self._wakes = [NEVER] * len(self._tasks)
        self._alarms: list[tuple[int, int]] = []
        """A heap of wakes, with their parts. One that is no longer in `_wakes` is void."""
        self._debt = 0
        self.pays = True

    def scan(self, memory: Memory, now: int, is_disturbed: bool) -> int:
        """Has the effect of a whole scan. Gives a time before which later ones would change nothing."""
        if self._forces is not self._machine.forces:
            self._follow_forces()
        tasks, timers, wakes, alarms, ready = self._tasks, self._timers, self._wakes, self._alarms, self._ready
        known, self._known, debt = self._known, None, self._debt - self._allowance
        # A change has its users run in the next scan, even those that run after it in this one. One of them may
        # start a timer that was started at this very time, which changes nothing now but would in later scans.
        again: set[int] = set()
        if known is None:
            known, again, is_disturbed = memory[:], set(range(len(tasks))), True
        elif is_disturbed:
            again.update(*self._users_of_changes(memory, known))
            debt += len(memory) // _SLOTS_COMPARED
        while alarms and alarms[0][0] <= now:
            time, number = heappop(alarms)
            if wakes[number] == time:
                wakes[number] = NEVER
                ready.add(number)
        if self._looping:
            self._machine.code.refuel()
        ready.update(again, self._in_each_scan)

        queue = sorted(ready)
        at_first: dict[int, Memory] = {}
        while queue:
            number = heappop(queue)
            written, ends, cost = tasks[number]
            debt += cost
            timers.wake = NEVER
            self._steps[number](memory, now)
            wake = timers.wake
            for slot in ends:
                if now < memory[slot] < wake:
                    wake = memory[slot]
            if wake != wakes[number]:
                wakes[number] = wake
                heappush(alarms, (wake, number))
            for key, (slots, users, reals) in written:
                before, after = known[slots], memory[slots]
                if before != after or (reals and flipped_a_zero(before, after, reals)):
                    known[slots] = after
                    at_first.setdefault(key, before)
                    for user in users - again:
                        if user > number and user not in ready:
                            heappush(queue, user)
                    again |= users

        if len(alarms) > 4 * len(wakes):
            # Void alarms for far times would pile up.
            alarms[:] = sorted((wake, number) for number, wake in enumerate(wakes))
        self._known, self._ready = known, again
        self._debt, self.pays = max(debt, 0), debt <= self._most_debt
        return now if is_disturbed or self._differs(memory, at_first) else self._first_wake()

    def _differs(self, memory: Memory, at_first: dict[int, Memory]) -> bool:
        """A later part may have undone what an earlier one did."""
        for key, before in at_first.items():
            slots, _, reals = self._stretches[key]
            if before != (after := memory[slots]) or flipped_a_zero(before, after, reals):
                return True
        return False

    def _first_wake(self) -> int:
        alarms, wakes = self._alarms, self._wakes
        while alarms and wakes[alarms[0][1]] != alarms[0][0]:
            heappop(alarms)
        return alarms[0][0] if alarms else NEVER

    def _users_of_changes(self, memory: Memory, known: Memory) -> list[frozenset[int]]:
        changed = [slot for slot in self._reals if memory[slot] is not known[slot]]
        for first in range(0, len(memory), _CHUNK):
            before, after = known[first : first + _CHUNK], memory[first : first + _CHUNK]
            if before != after:
                changed += (first + at for at, value in enumerate(before) if value != after[at])
        for slot in changed:
            known[slot] = memory[slot]
        return list(map(self._users_of, changed))

    def _users_of(self, slot: int) -> frozenset[int]:
        return self._stretches[bisect_left(self._firsts, slot + 1) - 1].users


def _stretches(reaches: list[Reach], reals: list[int], size: int) -> Iterator[Stretch]:
    """They cover the memory."""
    reached = [(number, slots) for number, reach in enumerate(reaches) for slots in reach.read | reach.written]
    edges = sorted({0, size, *(edge for _, slots in reached for edge in (slots.start, slots.stop))})
    users: list[set[int]] = [set() for _ in edges[1:]]
    for number, slots in reached:
        for each in users[bisect_left(edges, slots.start) : bisect_left(edges, slots.stop)]:
            each.add(number)
    for same, group in groupby(zip(users, pairwise(edges), strict=True), lambda each: each[0]):
        pieces = [piece for _, piece in group]
        first, stop = pieces[0][0], pieces[-1][1]
        yield Stretch(slice(first, stop), frozenset(same), [at - first for at in _within(reals, range(first, stop))])


def _within(ordered: list[int], slots: range) -> list[int]:
    return ordered[bisect_left(ordered, slots.start) : bisect_left(ordered, slots.stop)]
