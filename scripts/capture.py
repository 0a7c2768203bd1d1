"""Make the README's pictures from a real run: its terminal screen, and its report in Chromium."""

import html
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pexpect
import pyte
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
PROGRAM = [sys.executable, str(ROOT / "run_sim.py")]
COLOURS = {"green": "#5fd7a7", "cyan": "#6cc7f0", "brown": "#f0c674", "red": "#ff8a75"}


def last_live_screen(folder: Path) -> pyte.Screen:
    """Run town in an 80 by 24 pseudo-terminal, and keep the screen as the live view ends."""
    environment = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
    child = pexpect.spawn(
        PROGRAM[0],
        [*PROGRAM[1:], "run", "--out", str(folder)],
        env=environment | {"TERM": "xterm-256color"},
        encoding="utf-8",
        dimensions=(24, 80),
        timeout=300,
    )
    child.expect_exact("\x1b[?25h")
    screen = pyte.Screen(80, 24)
    pyte.Stream(screen).feed(child.before)
    child.expect(pexpect.EOF)
    return screen


def as_html(screen: pyte.Screen) -> str:
    lines = [
        "".join(
            f'<span style="color:{COLOURS.get(cell.fg, "#dde1e8")};'
            f'font-weight:{700 if cell.bold else 400}">{html.escape(cell.data)}</span>'
            for cell in (screen.buffer[row][column] for column in range(screen.columns))
        )
        for row in range(screen.lines)
        if screen.display[row].strip()
    ]
    style = "font:16.6px/19px 'DejaVu Sans Mono',monospace;background:#1b1f27;padding:16px"
    return f'<pre style="{style};width:max-content">' + "\n".join(lines) + "</pre>"


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        run = Path(scratch) / "run"
        screen = last_live_screen(run)
        subprocess.run([*PROGRAM, "report", str(run)], check=True)
        program = os.environ.get("FAIRRIDE_BROWSER") or shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=program).new_page(offline=True)
        page.set_viewport_size({"width": 1240, "height": 1230})
        page.set_content(as_html(screen))
        page.locator("pre").screenshot(path=IMAGES / "live.png")
        page.goto((run / "report.html").as_uri())
        page.screenshot(path=IMAGES / "report.png")


if __name__ == "__main__":
    main()
