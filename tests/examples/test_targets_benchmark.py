import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.slow
def test_the_benchmark_runs_and_each_side_gives_its_baselines_results():
    command = [sys.executable, ROOT / "benchmarks" / "targets.py", "--quick"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    for work in ("skipping", "--no-skip", "awlsim", "control loop", "sorting", "loading", "machines", "month", "serve"):
        assert work in done.stdout
