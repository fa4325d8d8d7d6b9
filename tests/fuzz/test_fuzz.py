"""Edited samples for each target, the same in every run. PLCSIM_SEEDS=N tries N for each."""

import os
import random

import pytest
from fuzz.targets import TARGETS
from hypothesis import HealthCheck, given, note, settings
from hypothesis import strategies as st

# Hypothesis mixes the constants of whatever modules are loaded into what it draws. None is of this length.
SEEDS = st.binary(min_size=23, max_size=23).map(random.Random)


@pytest.mark.parametrize("name", TARGETS)
def test_edited_samples(name):
    target, accepted = TARGETS[name], []
    samples = target.samples()

    @settings(
        max_examples=int(os.environ.get("PLCSIM_SEEDS", target.examples)),
        derandomize=True,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(SEEDS)
    def holds(rng):
        data = rng.choice(samples)
        for _ in range(rng.choice([1, 1, 2, 4])):
            data = target.edit(data, rng)
        note(repr(data))
        accepted.append(target.run(data))

    holds()
    # Edits that are all refused at the door would prove little.
    assert sum(accepted) >= len(accepted) / 10
