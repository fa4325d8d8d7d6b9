"""A coverage-guided campaign on one target: `python tests/fuzz/campaign.py TARGET SECONDS FOLDER`. It needs atheris.

FOLDER/corpus holds the inputs that reached new code, and a later campaign goes on from them. FOLDER/finds gets the
shortest input of each kind of failure, with its traceback.
"""

import gc
import os
import random
import re
import sys
import time
import traceback
from collections import Counter, deque
from pathlib import Path
from types import FunctionType

import atheris

sys.path.insert(0, str(Path(__file__).absolute().parent.parent))
from fuzz.target import Hang
from fuzz.targets import TARGETS


class Campaign:
    def __init__(self, target, seconds, finds):
        self.target, self.end, self.finds = target, time.monotonic() + seconds, finds
        self.counts, self.accepted, self.parents = Counter(), set(), deque(maxlen=1000)
        self.began = time.process_time()

    def mutate(self, data, most, seed):
        rng = random.Random(seed)
        # Refusals soon fill the corpus, and few edits make a refused input good again.
        if hash(data) in self.accepted:
            self.parents.append(data)
        elif self.parents and rng.random() < 0.8:
            data = rng.choice(self.parents)
        return (atheris.Mutate(data, most) if rng.random() < 0.1 else self.target.edit(data, rng))[:most]

    def try_one(self, data):
        try:
            if is_accepted := self.target.run(data):
                self.accepted.add(hash(data))
            self.counts["accepted" if is_accepted else "refused"] += 1
        except (Exception, Hang) as error:
            self.counts["failed"] += 1
            self._keep(data, error)
        if time.monotonic() > self.end:
            spent = time.process_time() - self.began
            print(f"{self.counts.total()} inputs in {spent:.0f} s of the processor: {dict(self.counts)}", flush=True)
            # libFuzzer never returns.
            os._exit(bool(self.counts["failed"]))

    def _keep(self, data, error):
        frames = traceback.extract_tb(error.__traceback__)
        last = next(
            frame for frame in reversed(frames) if Path(frame.filename).is_relative_to(Path(sys.path[0]).parent)
        )
        detail = error.diagnostics[0].code if hasattr(error, "diagnostics") else last.lineno
        file = self.finds / f"{type(error).__name__}-{Path(last.filename).stem}-{detail}"
        if not file.exists() or len(data) < file.stat().st_size:
            file.write_bytes(data)
            file.with_suffix(".txt").write_text("".join(traceback.format_exception(error)), "utf-8", "replace")


def instrument(pattern):
    """By function and not on import, which reaches the code that is generated from the runtime's SCL too."""
    for each in gc.get_objects():
        if type(each) is FunctionType and re.search(pattern, each.__code__.co_filename):
            each.__code__ = atheris.patch_code(each.__code__, trace_dataflow=False)


def main(name, seconds, folder):
    target, folder = TARGETS[name], Path(folder).absolute()
    for part in ("corpus", "finds", "work"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    os.chdir(folder / "work")
    for number, sample in enumerate(samples := target.samples()):
        (folder / "corpus" / f"sample-{number}").write_bytes(sample)
    # It loads what is loaded late.
    target.run(samples[0])
    instrument(target.guides)
    campaign = Campaign(target, float(seconds), folder / "finds")
    options = [f"-max_len={2 * max(map(len, samples)) + 6000}", "-len_control=0", "-mutate_depth=2"]
    atheris.Setup([sys.argv[0], *options, str(folder / "corpus")], campaign.try_one, custom_mutator=campaign.mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in TARGETS:
        sys.exit(f"{__doc__}\nThe targets: {', '.join(TARGETS)}")
    main(*sys.argv[1:])
