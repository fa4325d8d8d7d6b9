"""Headless Chromium. Without it a test is skipped, or fails if PLCSIM_REQUIRE_PEERS is 1."""

import os
import shutil
from contextlib import contextmanager

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_NO_OTHER_ADDRESS = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]

_LABEL_FAULTS = """texts => {
  const svg = document.querySelector("svg"), sheet = svg.getBoundingClientRect(), faults = [];
  for (const each of svg.querySelectorAll("text[data-part]"))
    each.textContent = texts[each.dataset.part] ?? each.textContent;
  const labels = [...svg.querySelectorAll("text")].filter(each => each.textContent.trim())
    .map(each => [each.textContent, each.getBoundingClientRect()]);
  const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
  labels.forEach(([text, box], at) => {
    if (box.left < sheet.left || box.right > sheet.right || box.top < sheet.top || box.bottom > sheet.bottom)
      faults.push(`clipped: ${text}`);
    for (const [other, its] of labels.slice(at + 1))
      if (shared(box, its, "left", "right") > 0.5 && shared(box, its, "top", "bottom") > 2)
        faults.push(`overlap: ${text} | ${other}`);
  });
  return faults;
}"""


@contextmanager
def chromium():
    program = os.environ.get("PLCSIM_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if not program:
        missing = pytest.fail if os.environ.get("PLCSIM_REQUIRE_PEERS") == "1" else pytest.skip
        missing("this needs Chromium on the PATH, or named by PLCSIM_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_NO_OTHER_ADDRESS)
        try:
            yield browser
        finally:
            browser.close()


def label_faults(page, svg, texts=None):
    """The labels that overlap another or the sheet's edge, as the browser sets them. `texts` fill its live parts."""
    page.set_content(svg)
    return page.evaluate(_LABEL_FAULTS, texts or {})
