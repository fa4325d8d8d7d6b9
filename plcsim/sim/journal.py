"""Finding what a scan changed, and which timers it saw, in a time that does not grow with the memory."""

from typing import Any

from plcsim.sim.timers import Memory

_SLOTS_COPIED_FOR_ONE_NOTED = 40
"""Noting a slot, with the reads and writes that it typically gets, costs as much as copying and comparing these."""
_LEAST_SLOTS = 1000


def flipped_a_zero(before: Memory, after: Memory, reals: list[int]) -> bool:
    """Of two memories that are equal. 0.0 equals -0.0, but a division can tell them apart."""
    return any(after[slot] is not before[slot] and after[slot].hex() != before[slot].hex() for slot in reals)


class Journal:
    """Stands in for the memory during one scan, and notes each slot that is read or written."""

    __slots__ = ("_memory", "before")

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.before: dict[int, Any] = {}
        """What each of those held at first."""

    def __getitem__(self, slot: Any) -> Any:
        value = self._memory[slot]
        if slot.__class__ is slice:
            self._note_all(slot)
        elif slot not in self.before:
            self.before[slot] = value
        return value

    def __setitem__(self, slot: Any, value: Any) -> None:
        if slot.__class__ is slice:
            self._note_all(slot)
        elif slot not in self.before:
            self.before[slot] = self._memory[slot]
        self._memory[slot] = value

    def is_unchanged(self) -> bool:
        after = [*map(self._memory.__getitem__, self.before)]
        before = [*self.before.values()]
        # 0.0 equals -0.0, but a division can tell them apart.
        return after == before and (float not in map(type, after) or repr(after) == repr(before))

    def _note_all(self, slots: slice) -> None:
        for slot in range(slots.start, slots.stop):
            self.before.setdefault(slot, self._memory[slot])


class Policy:
    """A journal pays where a scan touches little of a large memory. When it does not, it is tried half as often."""

    def __init__(self, slots: int) -> None:
        self.may_pay = slots >= _LEAST_SLOTS
        self._most_noted = slots // _SLOTS_COPIED_FOR_ONE_NOTED
        self._pause = self._paused = 0

    def is_due(self) -> bool:
        self._paused += 1
        return self._paused > self._pause

    def learn(self, journal: Journal) -> None:
        self._paused = 0
        self._pause = 0 if len(journal.before) <= self._most_noted else 2 * self._pause + 1
