"""Renews the README's picture of the report, from the default study's page."""

from browser import chromium, opened
from support import ROOT

if __name__ == "__main__":
    with chromium() as browser, opened(browser, ROOT / "reports/index.html") as page:
        page.screenshot(path=ROOT / "docs/report.png", clip={"x": 0, "y": 0, "width": 1280, "height": 437})
