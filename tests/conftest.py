import os
from tempfile import TemporaryDirectory

import pytest
from browser import chromium


def pytest_addoption(parser):
    group = parser.getgroup("the acceptance test in tests/hardware")
    group.addoption("--plc", metavar="HOST[:PORT]", help="a CPU whose logic may be replaced and whose outputs may move")
    group.addoption("--db", type=int, default=1200, help="the number of plcsim_Link on it")
    group.addoption("--power-cycle", action="store_true", help="wait for it to be switched off and on")


def pytest_configure(config):
    # Not in a fixture, as the plugin loads programs while it collects.
    cache = TemporaryDirectory(prefix="plcsim-cache-", ignore_cleanup_errors=True)
    config.add_cleanup(cache.cleanup)
    os.environ["PLCSIM_CACHE_DIR"] = cache.name


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PLCSIM_TRACEBACK", "1")


# Playwright keeps an event loop running, which the dashboard's tests cannot share.
@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()
