"""As a script: gives logic.fsm to each command that its arguments name. It is one process, as starting takes time."""

import sys
from pathlib import Path

from panels import bench, paused, until
from support import command
from ui.test_dashboard import at_dashboard

SOURCE = "logic.fsm"


def succeeds(*arguments, statuses=(0,)):
    result = command(*arguments)
    assert result.exit_code in statuses, result.output[-2000:]
    return result.output


def check():
    succeeds("info", SOURCE, "--paths", "--il")
    succeeds("run", SOURCE, "--until", "1s", "--set", "a=1")
    assert "runtime" in succeeds("check", SOURCE, "--runtime", statuses=(0, 2))


def test():
    succeeds("test", SOURCE, "--coverage")


def verify():
    succeeds("verify", SOURCE, "--timeout", "2s", "--name", "it can", statuses=(0, 4))


def export():
    succeeds("export", SOURCE, "--to", "st", "-o", "st")
    succeeds("export", SOURCE, "--to", "scl", "-o", "scl")
    trace = succeeds("run", "scl", "--until", "30s", "--set", "a=1@1s", "--watch", "q", "--trace", "-").splitlines()
    rows = [row.split(",") for row in trace if ",q," in row]
    assert rows[0] == ["0", "q", "FALSE"] and int(rows[1][0]) >= 1000, rows[:2]


def draw():
    output = succeeds("draw", SOURCE, "-o", "pictures", statuses=(0, 2))
    assert any(Path("pictures").glob("*.svg")) or "to draw" in output, output


def dashboard():
    async def look(operator):
        operator.plc["a"] = True
        await operator.wait(0.1)
        await operator.press("z")
        assert operator.session.failure is None and operator.plc.now == 100

    at_dashboard(Path(SOURCE).read_text(encoding="utf-8"))(look)()


def answer(client, route):
    """On a loaded machine the first may be `late`."""
    found = until(lambda: (reply := client.get(route)).get("error") != "late" and reply)
    assert found["status"] == 200, found
    return found


def panel():
    with bench(paused(Path(SOURCE).read_text(encoding="utf-8"))) as client:
        assert answer(client, "state")["values"]["q"]["value"] is False
        for drawing in answer(client, "layout")["drawings"]:
            assert "<svg" in answer(client, f"drawings/{drawing['id']}")["svg"]
            answer(client, f"state?drawing={drawing['id']}")


COMMANDS = {each.__name__: each for each in (check, test, verify, export, draw, dashboard, panel)}

if __name__ == "__main__":
    for name in sys.argv[1:] or COMMANDS:
        COMMANDS[name]()
