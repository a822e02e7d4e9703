"""Run the ros2_ik command, in this process or apart, and open its viewer in a browser."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-c", "import sys; from ros2_ik.cli.main import main; sys.exit(main())"]
ROOT = Path(__file__).resolve().parents[1]
WIDTH, HEIGHT = 900, 420


def environment(**more):
    return {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")]), **more}


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@contextlib.contextmanager
def browser_page():
    """A page of headless Chromium that may reach loopback only, and fails the test if it tries for more."""
    pytest.importorskip("viser", reason="the viewer's extra, viser, is not installed")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("no Chromium on PATH: install it to test the viewer")
    flags = [
        "--disable-quic",
        "--enable-unsafe-swiftshader",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
        page.set_default_timeout(60_000)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        yield page
        browser.close()
    assert [url for url in requests if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []


@contextlib.contextmanager
def viewer(*arguments):
    """The address of a running `ros2_ik view`, which must then end cleanly on Ctrl-C."""
    with subprocess.Popen(
        [*COMMAND, "view", *arguments, "--port", "0", "--json"],
        stdout=subprocess.PIPE,
        text=True,
        env=environment(),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    ) as process:
        try:
            yield strict_json(process.stdout.readline())["url"]
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
        finally:
            process.kill()


def open_viewer(page, url):
    page.goto(f"{url}/?fixedDpr=0.5")  # a quarter of the pixels, for rendering without a GPU
    return readout(page, "solution")


def drag_target_down(page, pixels):
    """Pull the target's z arrow, and return its new xyz. The target starts in the middle, with that arrow down."""
    before = target_xyz(page)
    x, y = WIDTH / 2, HEIGHT / 2 + 45
    for _ in range(20):  # the panel is there before the scene is
        page.mouse.move(x, y - 1)
        page.mouse.move(x, y)
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        page.mouse.down()
        page.mouse.move(x, y + pixels, steps=2)
        page.mouse.up()
        page.wait_for_timeout(1000)
        if target_xyz(page) != before:
            return target_xyz(page)
    pytest.fail("the target did not move")


def target_xyz(page):
    return [float(field.input_value()) for field in fields(page).all()[:3]]


def readout(page, text):
    """Wait until the viewer's panel says `text`, and return all that it says."""
    page.locator("#readout", has_text=text).wait_for()
    return page.locator("#readout").inner_text()


def fields(page):
    return page.locator("input[inputmode=decimal]")
