"""The scan loop, which skips the scans that cannot change anything.

A scan is a function of the memory and of the time, and it sees the time only through timers. So when a scan leaves the
memory as it was, every later one will too, until a timer ends, an ET that was read moves on, or the outside writes.
In a program of many parts, an agenda applies the same to each part.
"""

from typing import Any, NoReturn

from plcsim.sim.agenda import Agenda, agenda_for
from plcsim.sim.code import Sampler
from plcsim.sim.faults import Overrun
from plcsim.sim.journal import Journal, Policy, flipped_a_zero
from plcsim.sim.machine import Machine
from plcsim.sim.timers import END, NEVER

_LONG_BUSY = 32
_MOST_IN_A_ROW = 1 << 20
# Whole scans before an agenda is tried: at first, so that a short run never pays for making one, and at most.
_FIRST_WAIT = 64
_LONGEST_WAIT = 4096


class Scanner:
    def __init__(self, machine: Machine, cycle: int, skip: bool) -> None:
        self.cycle = cycle
        self.skip = skip
        self.next_scan = 0
        """The time of the first scan that has been neither run nor skipped."""
        self.executed = 0
        self.sample: tuple[Any, ...] | None = None
        """What the sampler gave after the last scan."""
        self.use(machine)

    def use(self, machine: Machine) -> None:
        self.machine = machine
        self._ends = {first + END for first in machine.slots.timers.values()}
        self._policy = Policy(len(machine.memory))
        self._agenda: Agenda | None = None
        self._wait = _FIRST_WAIT
        self._whole_scans_left = self._wait if machine.code.parts else NEVER
        self.disturb()

    def disturb(self) -> None:
        """Something other than a scan has changed the memory, or what is to be sampled."""
        self._idle_until = self._busy_scans = 0
        # Start-up or a write may have started a timer at the very time of the coming scan. If that scan starts it
        # again nothing changes, although it would in every later scan.
        self._trusted_from = self.next_scan + 1

    @property
    def due(self) -> int:
        """The time of the next scan that has to run, or NEVER or more."""
        return NEVER if self.machine.is_stopped else max(self.next_scan, self._idle_until)

    def first_scan_from(self, time: int) -> int:
        return -(-time // self.cycle) * self.cycle

    def pass_idle_scans_before(self, time: int) -> None:
        self.next_scan = max(self.next_scan, min(self.first_scan_from(time), self.due))

    def advance(self, last: int, sampler: Sampler | None) -> bool:
        """Runs the scans that are due up to the time `last`. Stops early, with True, when the sample changes."""
        if not self.skip:
            return self._run_all(last, sampler)
        known = self.sample
        while self.due <= last and self.sample is known:
            if self._whole_scans_left:
                self._run_those_due(last, sampler)
            elif agenda := self._agenda or agenda_for(self.machine):
                self._agenda = agenda
                self._run_parts_due(agenda, last, sampler)
            else:
                self._whole_scans_left = NEVER
        return self.sample is not known

    def _run_parts_due(self, agenda: Agenda, last: int, sampler: Sampler | None) -> None:
        memory, timers, cycle, known = self.machine.memory, self.machine.timers, self.cycle, self.sample
        due = self.due
        while due <= last and self.sample is known:
            now = due
            try:
                wake = agenda.scan(memory, now, now < self._trusted_from)
                if sampler:
                    timers.wake = wake
                    if (fresh := sampler(memory, now)) != known:
                        self.sample = fresh
                    wake = timers.wake
            except Overrun as overrun:
                self._stop(now, overrun)
            self.executed += 1
            self.next_scan = now + cycle
            self._idle_until = due = -(-wake // cycle) * cycle if wake > now else now + cycle
            if not agenda.pays:
                agenda.forget()
                self._whole_scans_left, self._wait = self._wait, min(2 * self._wait, _LONGEST_WAIT)
                return

    def _run_all(self, last: int, sampler: Sampler | None) -> bool:
        memory, scan, known = self.machine.memory, self.machine.code.scan, self.sample
        now, times = self.next_scan - self.cycle, range(self.next_scan, last + 1, self.cycle)
        try:
            if sampler is None and times and (scans := self.machine.code.scans):
                scans(memory, times)
                now = times[-1]
            else:
                for now in times:
                    scan(memory, now)
                    if sampler and (sample := sampler(memory, now)) != known:
                        self.sample = sample
                        break
        except Overrun as overrun:
            self._stop(now, overrun)
        self.executed += (now - self.next_scan) // self.cycle + 1
        self.next_scan = now + self.cycle
        return self.sample is not known

    def _run_those_due(self, last: int, sampler: Sampler | None) -> None:
        machine, cycle, known, ends = self.machine, self.cycle, self.sample, self._ends
        memory, scan, timers, reals = machine.memory, machine.code.scan, machine.timers, machine.slots.reals
        trusted_from, sample, executed, busy = self._trusted_from, known, 0, self._busy_scans
        policy, may_note = self._policy, self._policy.may_pay and not machine.forces
        due, most = self.due, min(self._whole_scans_left, _MOST_IN_A_ROW)
        now = self.next_scan - cycle
        while due <= last and sample is known and executed < most:
            now = due
            # Copying a large memory costs more than its scan, so logic that stays busy is checked only now and then.
            is_checked = busy < _LONG_BUSY or busy % _LONG_BUSY == 0
            journal = Journal(memory) if may_note and is_checked and policy.is_due() else None
            before = memory[:] if is_checked and not journal else None
            seen: Any = journal or memory
            busy += 1
            timers.wake = NEVER
            try:
                scan(seen, now)
                if sampler and (fresh := sampler(seen, now)) != known:
                    sample = fresh
            except Overrun as overrun:
                self._stop(now, overrun)
            executed += 1
            due += cycle
            if journal:
                policy.learn(journal)
                is_idle = journal.is_unchanged()
            else:
                is_idle = memory == before and not (reals and flipped_a_zero(before, memory, reals))
            if is_idle and now >= trusted_from:
                wake = timers.wake
                # The end of a timer that neither the scan nor the sampler looked at changes nothing.
                for slot in ends.intersection(journal.before) if journal else ends:
                    if now < memory[slot] < wake:
                        wake = memory[slot]
                if wake > due:
                    busy = 0
                    due = -(-wake // cycle) * cycle
        self.executed += executed
        self._whole_scans_left -= executed
        self._busy_scans = busy
        self.next_scan, self._idle_until, self.sample = now + cycle, due, sample

    def _stop(self, now: int, overrun: Overrun) -> NoReturn:
        self.next_scan, self.executed = now + self.cycle, self.executed + 1
        raise self.machine.stop(overrun) from None
