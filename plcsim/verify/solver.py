"""z3, as a process of its own. So a search can be ended at any moment, and z3's crash is no crash of ours."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from plcsim.errors import PlcsimError
from plcsim.verify.limits import Limits
from plcsim.verify.memory import Undecidable

_DONE = "done"
_PAIR = re.compile(r"\((\w+)\s+(\([^()]*\)|[^()\s]+)\)")
_OUT_OF_MEMORY = 101
_SECONDS_OF_GRACE = 10


@cache
def z3_program() -> str:
    with suppress(metadata.PackageNotFoundError):
        for file in metadata.files("z3-solver") or ():
            if file.name in ("z3", "z3.exe") and Path(path := str(file.locate())).is_file():
                return path
    if found := shutil.which("z3"):
        return found
    raise PlcsimError("verify needs the solver z3, which is not installed: pip install z3-solver")


class Solver:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._told: list[str] = []
        # Its own limit of time ends it even if we are killed.
        seconds = min(limits.milliseconds // 1000 + _SECONDS_OF_GRACE, 2_000_000)
        self._process = subprocess.Popen(
            [z3_program(), "-in", "-smt2", "unsat_core=true", f"-memory:{limits.megabytes}", f"-T:{seconds}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            # Ctrl-C is ours to handle.
            start_new_session=True,
        )

    def tell(self, text: str) -> None:
        """It goes with the next question."""
        self._told.append(text)

    def ask(self, text: str) -> str:
        text, self._told = "".join([*self._told, text]), []
        assert self._process.stdin and self._process.stdout
        with suppress(OSError):
            self._process.stdin.write(f'{text}\n(echo "{_DONE}")\n')
            self._process.stdin.flush()
        lines = []
        while (line := self._process.stdout.readline()) and line.strip() != _DONE:
            lines.append(line)
        answer = "".join(lines).strip()
        if "out of memory" in answer or (not line and self._process.wait() == _OUT_OF_MEMORY):
            raise Undecidable(f"the solver needs over {self._limits.megabytes:,} MB of memory")
        if not line or "(error" in answer:
            raise Undecidable(f"the solver failed: {answer[:200] or f'exit status {self._process.wait()}'}")
        return answer

    def is_possible(self, assumed: Sequence[str] = ()) -> bool:
        return self._decided(f"(check-sat-assuming ({' '.join(assumed)}))" if assumed else "(check-sat)")

    def is_possible_once(self, formula: str) -> bool:
        """With all of z3's simplifying, which it leaves out when it expects to be asked again."""
        self.tell(f"(push) (assert {formula})")
        is_possible = self._decided("(check-sat-using default)")
        self.tell("(pop)")
        return is_possible

    def values(self, names: list[str]) -> dict[str, str]:
        return dict(_PAIR.findall(self.ask(f"(get-value ({' '.join(names)}))"))) if names else {}

    def kill(self) -> None:
        """From any thread."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:
            pass

    def _decided(self, command: str) -> bool:
        answer = self.ask(command)
        if answer not in ("sat", "unsat"):
            reason = re.findall(r'"(.*)"', self.ask("(get-info :reason-unknown)"))
            raise Undecidable(f"the solver gave up: {''.join(reason)[:200]}")
        return answer == "sat"
