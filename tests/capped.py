"""Running a command with 2 GB of memory and the 1 MB of stack that Windows gives, where the system can see to that."""

import subprocess
import sys

# The limit on the processor's time only ends a hang.
_CAPS = {"RLIMIT_AS": 2 << 30, "RLIMIT_STACK": 1 << 20, "RLIMIT_CPU": 300}


def _cap():
    import resource

    for name, amount in _CAPS.items():
        resource.setrlimit(getattr(resource, name), (amount, amount))


def capped_python(*arguments):
    """Gives the exit status, and all that it printed."""
    line = [sys.executable, "-X", "utf8", *map(str, arguments)]
    cap = _cap if sys.platform == "linux" else None
    done = subprocess.run(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", preexec_fn=cap)
    return done.returncode, done.stdout


def capped(*arguments):
    return capped_python("-m", "plcsim", *arguments)
