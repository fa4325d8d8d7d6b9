"""The browser panel's page, as an operator uses it."""

from panels import PATIENCE
from playwright.sync_api import expect

expect.set_options(timeout=PATIENCE * 1000)


def lamp(page, name):
    return page.locator(f'#outputs [data-tag="{name}"] .lamp')


def set_parameter(page, name, text):
    page.get_by_label(f"New value of {name}").fill(text)
    page.keyboard.press("Enter")
