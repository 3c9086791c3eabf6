"""Makes the README's pictures from the demo. It needs Chromium.

python -m tests.pictures
"""

import asyncio
import re
import subprocess
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from monitor.console.app import ConsoleApp
from monitor.console.source import Source
from tests.browser import open_page
from tests.processes import COMMAND, ROOT, environment, run

SIZE = 100, 30


async def consoles(state):
    """While the leaking run acquires, and that run's first internal standard afterwards."""

    def board():
        return next(iter(source.look().boards), {"running": None, "count": 0})

    def now():
        running, latest = board()["running"], board().get("standing", {}).get("latest")
        since = timedelta(seconds=running["last_s"] if running else 0)
        return datetime.fromisoformat(latest) + since if latest else datetime.now().astimezone()

    source = Source(state, now=now)
    async with (app := ConsoleApp(source, "gcms-monitor demo: a SIMULATED shift")).run_test(size=SIZE) as pilot:
        while not (board()["running"] or {}).get("cause"):
            await pilot.pause(0.05)
        app.update()
        await pilot.pause()
        live, count = app.export_screenshot(), board()["count"]
        while board()["count"] <= count:
            await pilot.pause(0.1)
        await pilot.pause(0.6)
        await pilot.press("4", "end", "down", "down", "enter", "2")
        await pilot.pause(1)
        return {"console": live, "compound": app.export_screenshot()}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder, page = Path(scratch, "demo"), Path(scratch, "page.html")
        with subprocess.Popen([*COMMAND, "demo", "--seconds", "90", "--keep", folder], env=environment()):
            time.sleep(5)
            pictures = asyncio.run(consoles(folder / "state"))
        for name, svg in pictures.items():
            svg = re.sub(r"@font-face {.*?}", "", svg, flags=re.S).replace("Fira Code", "DejaVu Sans Mono")
            page.write_text(f'<meta charset="utf-8"><body style="margin:0;background:#121212">{svg}', "utf-8")
            open_page(page, f"--screenshot={ROOT / 'docs' / name}.png", "--window-size=1000,632")
        (folder / "config.toml").write_text("name = 'Simulated GC/MS'\nfolder = 'data'\nmethod = 'som01-trace'")
        run("report", "--out", page, cwd=folder)
        open_page(page, f"--screenshot={ROOT / 'docs/report.png'}", "--window-size=1000,1170")


if __name__ == "__main__":
    main()
