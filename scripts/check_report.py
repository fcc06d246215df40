#!/usr/bin/env python3
"""Opens a report.html in headless Chromium, at desktop and phone widths, and checks it.

Usage: check_report.py REPORT [SCREENSHOT_FOLDER]. Needs chromium and chromedriver on PATH.
"""

import base64
import http.client
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any
from urllib.parse import unquote

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

PLOTS_SHOWN = """
return [...document.querySelectorAll("figure svg")].filter((svg) => {
  const frame = svg.getBoundingClientRect();
  const inside = (text) => {
    const box = text.getBoundingClientRect();
    return box.left >= frame.left - 1 && box.right <= frame.right + 1
      && box.top >= frame.top - 1 && box.bottom <= frame.bottom + 1;
  };
  return svg.checkVisibility() && frame.width > 200 && frame.height > 80
    && svg.querySelector("path") && [...svg.querySelectorAll("text")].every(inside);
}).length"""

COLUMN_AFTER_CLICK = """
const heading = [...document.querySelectorAll("th")]
  .find((th) => th.textContent === "MAE ms" && th.closest("table").rows.length > 3);
heading.querySelector("button").click();
return [...heading.closest("table").tBodies[0].rows]
  .map((row) => parseFloat(row.cells[heading.cellIndex].textContent)).filter(isFinite)"""


OPEN_ALL = 'for (const folded of document.querySelectorAll("details")) folded.open = true'

CLIPPED_TABLES = """
return [...document.querySelectorAll(".wide:has(table)")]
  .filter((frame) => frame.scrollWidth > frame.clientWidth + 1)
  .map((frame) => frame.querySelector("tr").textContent)"""

# The first series of the first chart that has a legend: one of its points, and its entry.
PLACES = """
const figure = document.querySelector("figure:has(.key[role])");
figure.id = "tried";
figure.scrollIntoView();
const tips = JSON.parse(figure.dataset.tips);
const point = tips.points.findLast((point) => point[2] === 0);
const at = new DOMPoint(point[0], point[1])
  .matrixTransform(figure.querySelector("svg").getScreenCTM());
const middle = (box) => [box.x + box.width / 2, box.y + box.height / 2];
const link = [...figure.querySelectorAll("a")].find((a) => a.textContent === "SVG");
return {
  point: [at.x, at.y],
  key: middle(figure.querySelector(".key").getBoundingClientRect()),
  link: middle(link.getBoundingClientRect()),
  names: tips.series,
}"""

TOOLTIP = """
const tooltip = document.querySelector("[role=tooltip]");
return tooltip.checkVisibility() ? tooltip.textContent : "" """

SERIES_SHOWN = """
return [...document.querySelectorAll('#tried .series[data-series="0"]')]
  .some((part) => getComputedStyle(part).display !== "none")"""


class Browser:
    """The few WebDriver calls that the check needs."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.session = ""
        flags = FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else [])
        options = {
            "goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags},
            "goog:loggingPrefs": {"browser": "ALL", "performance": "ALL"},
        }
        started = self.call("POST", "", {"capabilities": {"alwaysMatch": options}})
        self.session = "/" + started["sessionId"]

    def call(self, method: str, path: str, body: object = None) -> Any:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(method, f"/session{self.session}{path}", json.dumps(body or {}))
        response = connection.getresponse()
        value = json.load(response)["value"]
        require(response.status == 200, f"the browser refused {path}: {value}")
        return value

    def evaluate(self, script: str) -> Any:
        return self.call("POST", "/execute/sync", {"script": script, "args": []})

    def point_at(self, place: list[float], click: bool = False) -> None:
        steps: list[dict[str, object]] = [
            {"type": "pointerMove", "x": round(place[0]), "y": round(place[1])}
        ]
        steps += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp") if click]
        mouse = {"type": "pointer", "id": "mouse", "actions": steps}
        self.call("POST", "/actions", {"actions": [mouse]})

    def set_width(self, width: int) -> None:
        metrics = {"width": width, "height": 1400, "deviceScaleFactor": 1, "mobile": False}
        command = {"cmd": "Emulation.setDeviceMetricsOverride", "params": metrics}
        self.call("POST", "/goog/cdp/execute", command)


def require(holds: bool, problem: str) -> None:
    if not holds:
        sys.exit(f"check_report: {problem}")


def check_quiet(browser: Browser, report: Path) -> None:
    console = browser.call("POST", "/se/log", {"type": "browser"})
    require(not console, f"the console says {console}")
    for entry in browser.call("POST", "/se/log", {"type": "performance"}):
        event = json.loads(entry["message"])["message"]
        if event["method"] == "Network.requestWillBeSent":
            url, page = event["params"]["request"]["url"], event["params"]["documentURL"]
            is_own = url == page or url.startswith("data:")
            require(is_own or page != report.as_uri(), f"the page asked for {url}")


def check_charts(browser: Browser, report: Path) -> None:
    """Hovers, hides a series and follows a link, with a real pointer."""
    browser.set_width(1280)
    browser.call("POST", "/url", {"url": report.as_uri()})
    for link in browser.evaluate("return [...document.links].map((link) => link.pathname)"):
        require(Path(unquote(link)).exists(), f"a link leads to {link}, which is not there")
    places = browser.evaluate(PLACES)
    browser.point_at(places["point"])
    name, *values = browser.evaluate(TOOLTIP).split("\n")
    is_right = name in places["names"] and re.search(r"\d", "".join(values)) is not None
    require(is_right, f"hovering shows {name!r} and {values}")
    for shown in (False, True):
        browser.point_at(places["key"], click=True)
        require(browser.evaluate(SERIES_SHOWN) == shown, "the legend does not toggle a series")
    check_quiet(browser, report)
    browser.point_at(places["link"], click=True)
    require(browser.call("GET", "/url").endswith(".svg"), "a chart's link did not open its file")


def check(browser: Browser, report: Path, screenshots: Path | None) -> None:
    plots = len(list(report.parent.glob("**/plots/*.svg")))
    for width in (1280, 390):
        browser.set_width(width)
        browser.call("POST", "/url", {"url": report.as_uri()})
        browser.evaluate(OPEN_ALL)
        clipped = browser.evaluate(CLIPPED_TABLES)
        require(width < 1280 or not clipped, f"columns are clipped in {clipped}")
        shown = browser.evaluate(PLOTS_SHOWN)
        require(shown == plots > 0, f"{shown} of {plots} plots are whole at {width} px")
        page = browser.evaluate("return document.documentElement.scrollWidth")
        require(page <= width, f"the page is {page} px wide in a window of {width}")
        if screenshots:
            picture = base64.b64decode(browser.call("GET", "/screenshot"))
            (screenshots / f"report-{width}.png").write_bytes(picture)
    for descending in (False, True):
        column = browser.evaluate(COLUMN_AFTER_CLICK)
        require(len(set(column)) > 1, "there is no ranking to sort")
        require(column == sorted(column, reverse=descending), "a click did not sort the column")
    check_quiet(browser, report)
    check_charts(browser, report)
    print(f"{report.name}: {plots} plots whole and interactive, no errors, no requests")


def main() -> None:
    report = Path(sys.argv[1]).resolve()
    screenshots = Path(sys.argv[2]) if len(sys.argv) > 2 else None
    with subprocess.Popen(
        ["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True
    ) as driver:
        try:
            found = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout or [])
            browser = Browser(int(next(filter(None, found))[1]))
            try:
                check(browser, report, screenshots)
            finally:
                browser.call("DELETE", "")
        finally:
            driver.terminate()


if __name__ == "__main__":
    main()
