import os
import shutil

import pytest


@pytest.fixture
def page():
    browser = os.environ.get("FAIRRIDE_BROWSER") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if browser is None:
        pytest.skip("no Chromium on the PATH; FAIRRIDE_BROWSER names one")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser)
        yield chromium.new_context(offline=True, accept_downloads=True).new_page()
        chromium.close()
