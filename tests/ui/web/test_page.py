"""The page in Chromium, on a simulation whose time the test moves."""

import re
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from pages import expect, lamp, set_parameter
from panels import MIMIC, bench, paused, until
from support import PROJECT_PROGRAMS, ROOT, TRAFFIC

from plcsim.compiler.pipeline import compile_sources
from plcsim.errors import PlcsimError
from plcsim.ir.source import Source
from plcsim.ui.web import guard

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
MARKUP = "<img src=x onerror=top.ran=1>"


def project(name):
    return paused((ROOT / "projects" / name / f"{name}.fsm").read_text(encoding="utf-8"))


@contextmanager
def opened(page, session=None, **options):
    """No script may fail, and nothing may be asked of another address."""
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    with bench(session, **options) as panel:
        own = (panel.address, "data:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(panel.address)
        expect(page.locator("body")).to_have_attribute("data-link", "live")
        yield panel
    assert faults == []


@contextmanager
def another_site():
    Path("index.html").write_text("<p>Another site")
    with ThreadingHTTPServer(("127.0.0.1", 0), SimpleHTTPRequestHandler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def tab_to(page, label):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent") == label:
            return
    pytest.fail(f"Tab does not reach {label}")


def test_writes_without_the_token_from_another_origin_or_beyond_a_range_are_refused(page, monkeypatch):
    post = """([address, value, mode]) => fetch(address, {
        method: "POST", mode, body: JSON.stringify({ name: "Times.GoA", value }),
    }).then(answer => answer.status)"""
    listen = """address => new Promise(resolve => {
        const socket = new WebSocket(address.replace("http", "ws"));
        socket.onopen = socket.onerror = event => resolve(event.type);
    })"""
    refusals, refusal = [], guard.Refusal
    monkeypatch.setattr(guard, "Refusal", lambda code, text: refusals.append(code) or refusal(code, text))
    with bench() as panel, another_site() as site:
        write = f"{panel.address}api/v1/write"
        page.goto(panel.address)
        assert page.evaluate(post, ["/api/v1/write", "8s", "cors"]) == 403
        assert page.evaluate(post, [write, "121s", "cors"]) == 422

        page.goto(site)
        with pytest.raises(Exception, match="Failed to fetch"):
            page.evaluate(post, [write, "8s", "no-cors"])
        assert page.evaluate(listen, f"{panel.address}api/v1/stream") == "error"
        assert refusals == ["bad_token", "bad_origin", "bad_origin"]
        assert panel.value("Times.GoA") == 5000

        page.goto(panel.address)
        assert page.evaluate(post, [write, "120s", "cors"]) == 200


def test_by_keyboard_alone(page):
    with opened(page, mimic=MIMIC) as panel:
        expect(page.locator("#stage button")).to_have_count(2)
        tab_to(page, "Next event")
        page.keyboard.press("Enter")
        expect(page.locator("#time")).to_have_text("0:00:05.000")
        page.keyboard.press("Shift+Tab")
        page.keyboard.press("Space")
        expect(page.locator("#time")).to_have_text("0:00:05.010")
        tab_to(page, "Speed")
        page.keyboard.press("ArrowDown")
        until(lambda: panel.get("state")["speed"] == 2)
        tab_to(page, "Start, on the mimic")
        page.keyboard.press("Space")
        until(lambda: not panel["Start"])
        tab_to(page, "OperationEnable")
        page.keyboard.press("Enter")
        until(lambda: not panel["OperationEnable"])
        tab_to(page, "New value of Times.GoB")
        page.keyboard.type("1,5s\n")
        expect(page.locator('[data-tag="Times.GoB"] .fault')).to_contain_text("use a decimal point")
        page.keyboard.press("Escape")
        page.keyboard.type("1.5s\n")
        until(lambda: panel.value("Times.GoB") == 1500)
        tab_to(page, "Variable to watch")
        page.keyboard.type("times.filled\n")
        expect(page.locator('#chart [data-signal="Times.Filled"]')).to_be_visible()
        tab_to(page, "Run")
        page.keyboard.press("Enter")
        expect(lamp(page, "RedB")).to_have_attribute("data-on", "false")


def test_a_sequence_in_single_steps(page):
    with opened(page, project("substation")) as panel:
        page.get_by_role("switch", name="Single step of Energise").click()
        until(lambda: panel["Energise.SingleStep"])
        button = page.get_by_role("button", name="Start or next step of Energise")
        button.click()
        until(lambda: panel["Energise.Start"])
        panel.run("20s")
        expect(button).to_have_text("Next step")
        expect(page.locator('.sheet [data-state="done"]').first).to_be_attached()
        assert (panel["CloseIsolator"], panel["CloseFeederA"]) == (True, False)
        button.click()
        until(lambda: panel["Energise.Start"])
        panel.run("100ms")
        expect(lamp(page, "CloseFeederA")).to_have_attribute("data-on", "true")


def test_a_silent_plcsim_shows_and_what_was_pressed_meanwhile_is_not_carried_out(page):
    with opened(page) as panel:
        switch = page.get_by_role("switch", name="Start")
        with panel.lock:
            expect(page.locator("#banner")).to_contain_text("No link to plcsim")
            expect(page).to_have_title(re.compile("^STALE"))
            expect(page.locator('[data-tag="Times.GoA"] .value')).to_have_css("text-decoration-line", "line-through")
            switch.press("Space")
            expect(page.locator("#answer")).to_contain_text("nothing was sent")
            panel.run("5s")
        expect(page.locator("#banner")).to_be_hidden()
        expect(lamp(page, "YellowA")).to_have_attribute("data-on", "true")
        expect(switch).to_be_checked()
        expect(page.locator("#events li")).to_have_count(2)


def test_a_write_with_no_answer_is_not_known(page):
    with opened(page):
        page.route("**/write", lambda route: route.abort())
        set_parameter(page, "Times.GoA", "8s")
        expect(page.locator("#answer")).to_contain_text("Not known")
        page.get_by_role("button", name="Dismiss").click()
        expect(page.locator("#answer")).to_be_empty()


def test_a_reload_keeps_what_is_being_typed(page):
    text = TRAFFIC.read_text(encoding="utf-8")
    changed = text.replace("YellowA", "AmberA").replace("STATE Off", "STATE Dark").replace("GOTO Off", "GOTO Dark")
    with opened(page, mimic=MIMIC) as panel:
        field = page.get_by_label("New value of Times.GoB")
        field.fill("7")
        with panel.lock:
            panel.session.load(PlcsimError("it does not compile"))
        expect(page.locator("#problems")).to_contain_text("the old logic runs on")
        with panel.lock:
            panel.session.load(compile_sources([Source("new.fsm", changed)]))
        panel.run("5s")
        expect(lamp(page, "AmberA")).to_have_attribute("data-on", "true")
        expect(page.locator('[data-part="state:Dark"]')).to_have_attribute("data-state", "off")
        expect(page.locator("#problems")).to_contain_text("YellowA")
        expect(page.frame_locator("iframe").locator(".yellow").first).to_have_attribute("data-state", "unknown")
        expect(field).to_be_focused()
        expect(field).to_have_value("7")


def test_names_comments_and_a_mimic_stay_inert(page):
    program = f"""
        VAR_GLOBAL
            "{MARKUP}" AT %I0.0 : Bool; // </small><script>top.ran = 1</script>
            "__proto__" AT %I0.1 : Bool;
            Lamp {{ color := 'url(http://elsewhere.invalid/)' }} AT %Q0.0 : Bool;
            Label : String := '{MARKUP}';
        END_VAR
        FSM "<svg onload=top.ran=1>"
            INITIAL STATE Idle WHEN "{MARKUP}" GOTO "</text>{MARKUP}";
            STATE "</text>{MARKUP}" OUTPUT Lamp;
        END_FSM
        PROPERTY "{MARKUP}" NEVER Lamp;"""
    with opened(page, paused(program), mimic=HERE / "hostile.svg") as panel:
        mimic = page.frame_locator("iframe")
        page.get_by_role("switch", name=MARKUP).click()
        until(lambda: panel[f'"{MARKUP}"'])
        page.get_by_role("switch", name="__proto__").click()
        expect(page.get_by_role("switch", name="__proto__")).to_be_checked()
        page.get_by_role("button", name="Step").click()
        for part in ("#inputs", "#events", "#properties", "#problems", ".sheet", "#chart"):
            expect(page.locator(part)).to_contain_text("onerror")
        expect(page.locator("#inputs")).to_contain_text("<script>")
        expect(mimic.locator("rect")).to_have_attribute("data-state", "on")
        expect(mimic.locator("text")).to_have_text(MARKUP)
        expect(page.locator("header")).to_be_visible()
        assert page.locator("body img, body script").count() == 0 and page.evaluate("window.ran") is None


def test_the_frame_holds_a_mimic_that_was_not_cleaned(page, monkeypatch):
    monkeypatch.setattr("plcsim.ui.web.mimic.picture.clean", lambda root, report: None)
    with another_site() as site:
        inside = f'<script>top.ran = 1</script><image href="{site}a.png"/><g data-lamp="GreenA"/>'
        Path("m.svg").write_text(f'<svg viewBox="0 0 9 9" onload="top.ran = 1">{inside}</svg>')
        served = []
        monkeypatch.setattr(SimpleHTTPRequestHandler, "log_message", lambda *line: served.append(line))
        with bench(mimic="m.svg") as panel:
            page.goto(panel.address)
            expect(page.frame_locator("iframe").locator("g")).to_have_attribute("data-state", "on")
            assert (page.evaluate("window.ran"), served) == (None, [])


def test_a_mimic_from_inkscape(page):
    with opened(page, project("tank"), mimic=HERE / "inkscape.svg") as panel:
        mimic = page.frame_locator("iframe")
        panel.write("Level", 6912)
        panel.run("10ms")
        expect(mimic.locator("text")).to_have_text("25.0 %")
        expect(mimic.locator("rect").first).to_have_css("clip-path", "inset(75% 0px 0px) fill-box")
        expect(mimic.locator("circle")).to_have_css("opacity", "0.18")
        box = mimic.locator("rect").last.bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        until(lambda: not panel["Start"])


@pytest.mark.parametrize("source", PROJECT_PROGRAMS, ids=lambda source: source.stem)
def test_each_example_is_live_and_fits_a_tablet(browser, source):
    cramped = """() => [...document.querySelectorAll("button, select, summary, input:not([type])")]
        .filter(each => each.checkVisibility() && each.getBoundingClientRect().height < 44)
        .map(each => each.outerHTML)"""
    with browser.new_context(viewport={"width": 768, "height": 1024}, has_touch=True) as context:
        page = context.new_page()
        with opened(page, paused(source.read_text(encoding="utf-8"))):
            expect(page.locator("#chart svg")).to_be_visible()
            for sheet in page.locator("details[open] .sheet").all():
                expect(sheet.locator("[data-part]").first).to_be_attached()
                expect(sheet.locator('[data-part]:not([data-state]), [data-state="unknown"]')).to_have_count(0)
            assert page.evaluate(cramped) == []
            assert page.evaluate("document.documentElement.scrollWidth") <= 768


def test_push_buttons_in_the_list_and_on_the_mimic(page):
    Path("m.svg").write_text('<svg viewBox="0 0 9 9"><rect width="5" height="5" data-button="Start"/></svg>')
    with opened(page, mimic="m.svg") as panel:
        for name in ("Push Start", "Start, on the mimic"):
            page.get_by_role("button", name=name).click()
            expect(page.get_by_role("switch", name="Start")).not_to_be_checked()
            panel.run("1s")
            expect(page.get_by_role("switch", name="Start")).to_be_checked()


def test_an_unknown_outcome_outlasts_later_answers(page):
    with opened(page):
        page.route("**/write", lambda route: route.abort(), times=1)
        set_parameter(page, "Times.GoA", "8s")
        expect(page.locator("#answer")).to_contain_text("No answer came for Times.GoA")
        set_parameter(page, "Times.GoB", "8s")
        expect(page.locator("#answer p")).to_contain_text(["Not known", "Done"])
        page.get_by_role("button", name="Dismiss").click()
        expect(page.locator("#answer")).not_to_contain_text("Not known")


def test_a_refused_sequence_stands_out(page):
    with opened(page, paused("SEQUENCE Main REQUIRE FALSE; INITIAL STEP One GOTO END; END_SEQUENCE")) as panel:
        panel.write("Main.Start", True)
        panel.run("10ms")
        expect(page.locator("#sequences .alarm")).to_have_text("REFUSED")
