"""What is easier in Python than in a TEST block. `plc` is a simulator of this folder, and watches its properties."""

import pytest

COMMANDS = ("CloseIsolator", "CloseFeederA", "CloseFeederB", "CloseSpare")


def commanded(plc):
    return [name for name in COMMANDS if plc[name]]


def press_the_button(plc):
    # It has to be seen off before it can start anything.
    plc.step()
    plc["Button"] = True


@pytest.mark.parametrize(("travel", "closed"), [(300, "CloseFeederB"), (1200, "CloseSpare")])
def test_the_spare_stands_in_for_a_slow_feeder(plc, travel, closed):
    def feeder_b():
        yield plc.until("CloseFeederB")
        yield plc.env.timeout(travel)
        plc["FeederBClosed"] = True

    plc.env.process(feeder_b())
    press_the_button(plc)
    plc.run("6s")
    assert plc["Energise.Done"]
    assert commanded(plc) == ["CloseIsolator", "CloseFeederA", closed]


@pytest.mark.parametrize("after", ["1s", "3100ms", "4100ms"])
def test_the_emergency_stop_drops_every_command_in_one_scan(plc, after):
    press_the_button(plc)
    plc.run(after)
    plc["EStop"] = True
    plc.step()
    assert plc["Energise.Failed"] and commanded(plc) == []
    plc["EStop"] = False
    plc.run("10s")
    assert commanded(plc) == []


def test_in_single_steps_each_request_lets_one_feeder_go(plc):
    plc["Energise.SingleStep"] = True
    press_the_button(plc)
    plc.run("1m")
    assert commanded(plc) == ["CloseIsolator"]
    plc["Energise.Start"] = True
    plc.run("1m")
    assert commanded(plc) == ["CloseIsolator", "CloseFeederA"]
    assert plc["Energise.FeederB.State"] == "HELD"
