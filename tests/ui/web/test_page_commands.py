"""The page in Chromium, served by the commands as a user types them."""

import re
from contextlib import contextmanager
from itertools import pairwise

import pytest
from pages import expect, lamp, set_parameter
from panels import started, until
from support import TRAFFIC, command
from virtual import running

import plcsim
from plcsim.s7.runtime.source import runtime_program
from plcsim.s7.virtual import VirtualCpu

pytestmark = pytest.mark.slow

# A round of the lights then takes 10 s less.
SHORT = [f"Times.{name}=1s" for name in ("GoA", "StopA", "ReadyB", "GoB", "StopB", "ReadyA")]


def greens(panel):
    """How long each whole green of A has lasted."""
    changes = panel.get("trend?name=GreenA&span=600000&columns=2000")["signals"]["GreenA"]
    return [end - start for (start, is_on), (end, after) in pairwise(changes[1:]) if is_on and after is False]


def native():
    cpu = VirtualCpu.for_sources(plcsim.load(TRAFFIC))
    cpu.scan()
    for setting in SHORT:
        name, _, value = setting.partition("=")
        cpu.simulator[name] = value
    return cpu


@contextmanager
def simulated():
    with started("run", TRAFFIC, *(f"--set={each}@10ms" for each in SHORT)) as panel:
        yield panel


@contextmanager
def monitored():
    with running(native()) as server, started("monitor", TRAFFIC, "--plc", server.address, "--web-writes") as panel:
        yield panel


@contextmanager
def downloaded():
    cpu = VirtualCpu.as_declared(runtime_program(1200))
    with running(cpu) as server:
        plc = ("--plc", server.address)
        assert command("download", TRAFFIC, *plc, "--yes").exit_code == 0
        assert command("set", TRAFFIC, *plc, *SHORT, "OperationEnable=1", "Start=1").exit_code == 0
        with started("monitor", TRAFFIC, *plc, "--web-writes") as panel:
            yield panel


@contextmanager
def served():
    with started("serve", TRAFFIC, "--port", 0, *(f"--set={each}" for each in SHORT)) as panel:
        yield panel


@pytest.mark.parametrize("source", [simulated, monitored, downloaded, served])
def test_the_lamps_change_and_a_green_time_takes_effect(page, source):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    with source() as panel:
        page.goto(panel.address)
        lens = page.frame_locator("iframe").locator(".lens.green").first
        for is_on in (True, False):
            expect(lamp(page, "GreenA")).to_have_attribute("data-on", str(is_on).lower())
        set_parameter(page, "Times.GoA", "3m")
        expect(page.locator('[data-tag="Times.GoA"] .fault')).to_contain_text("outside its range")
        assert panel.value("Times.GoA") == 1000

        set_parameter(page, "Times.GoA", "4s")
        expect(page.locator('[data-tag="Times.GoA"] .value')).to_have_text("4s")
        expect(page.locator("#events")).to_contain_text("Times.GoA := 4s")
        expect(lens).to_have_attribute("data-state", "on")
        expect(page.locator('[data-part="state:GoA"]')).to_have_attribute("data-state", "on")
        expect(lens).to_have_attribute("data-state", "off")
        # A PLC is sampled, so there the length is only known to within a reading or two.
        is_sampled = source in (monitored, downloaded)
        until(lambda: any(abs(length - 4000) <= 700 * is_sampled for length in greens(panel)))
        expect(page.locator('#chart [data-signal="GreenA"] .on')).to_have_attribute("d", re.compile("M"))
    assert [address for address in asked if not address.startswith(panel.address)] == []


def test_a_plc_is_read_only_by_default(page):
    cpu = native()
    with running(cpu) as server, started("monitor", TRAFFIC, "--plc", server.address) as panel:
        page.goto(panel.address)
        expect(page.locator('#inputs [data-tag="Start"] .lamp')).to_have_attribute("data-on", "true")
        expect(page.locator("#flags")).to_have_text("Read-only")
        expect(page.locator("#source")).to_have_text(f"PLC {server.address} · read every 100 ms")
        expect(page.locator("iframe")).to_be_visible()
        assert page.locator(".order:visible").count() == 0
        assert panel.write("Times.GoA", "8s", confirmed=True)["error"] == "read_only"
        assert panel.value("Times.GoA") == 1000


def test_a_switch_on_a_plc_is_confirmed_and_a_lost_plc_shows(page):
    cpu = native()
    with running(cpu) as server, started("monitor", TRAFFIC, "--plc", server.address, "--web-writes") as panel:
        page.goto(panel.address)
        switch = page.get_by_role("switch", name="Start", exact=True)
        expect(switch).to_be_checked()
        switch.press("Space")
        expect(page.get_by_role("dialog")).to_contain_text("the machine may move")
        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog")).to_be_hidden()
        assert panel.value("Start") is True

        switch.click()
        expect(page.get_by_role("dialog")).to_be_visible()
        cpu.put_get = False
        expect(page.locator("#banner")).to_contain_text("not current")
        expect(page.get_by_role("dialog")).to_be_hidden()
        expect(lamp(page, "RedA")).to_have_css("filter", "grayscale(1)")
        expect(switch).to_be_disabled()
        assert panel.write("Start", False, confirmed=True)["error"] == "stale"

        cpu.put_get = True
        expect(page.locator("#banner")).to_be_hidden()
        expect(page.locator('#chart [data-signal="RedA"] .gap').first).to_be_visible()
        assert panel.value("Start") is True
        switch.click()
        page.get_by_role("button", name="Write").click()
        expect(switch).not_to_be_checked()


def test_the_page_outlasts_plcsim(page, monkeypatch):
    monkeypatch.setenv("PLCSIM_WEB_TOKEN", "a-secret-of-my-own")
    with started("run", TRAFFIC) as panel:
        page.goto(panel.address)
        expect(page.locator("#mode")).to_contain_text("RUN")
    expect(page.locator("#banner")).to_contain_text("No link to plcsim")
    expect(page.locator("#mode")).to_contain_text("NO LINK")
    expect(page.locator("#stage")).to_have_css("filter", "grayscale(1)")

    with started("run", "tank", port=panel.port):
        expect(page.locator("#banner")).to_be_hidden()
        expect(lamp(page, "Heater")).to_be_visible()
        expect(page.locator(".sheet")).to_contain_text("Draining")
        assert page.locator('[data-tag="GreenA"], iframe').count() == 0

    monkeypatch.delenv("PLCSIM_WEB_TOKEN")
    with started("run", TRAFFIC, port=panel.port):
        expect(page.locator("#banner")).to_contain_text("another token")
