import os
import re
import shutil
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from support import network_of, random_links, varied, write

import fairride
from fairride.views.charts.maps import node_places
from fairride.views.report import write_report

LABELS = ("<b>x</b>", "[red]x[/]", "$\\oops$")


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


def test_the_report_draws_and_saves_every_chart_in_a_browser(page, cli):
    write(
        "links.csv",
        "from,to,length,free_flow_time,capacity\n{0},{1},5,6,90\n{1},{2},4,5,90\n".format(*LABELS),
    )
    write("trips.csv", "origin,destination,trips\n{0},{2},100\n{1},{2},50\n".format(*LABELS))
    cli(
        "run --network links.csv --trips trips.csv --days 2 --out run --set name=<script>x</script>"
    )
    assert cli("report run").status == 0
    faults, requests = [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(Path("run/report.html").absolute().as_uri())
    charts = page.locator("figure svg").all()
    assert len(charts) == 11
    for chart in charts:
        assert chart.bounding_box()["height"] > 150
        assert chart.locator("path").count() > 3
    assert page.inner_text("h1") == "<script>x</script>"
    assert set(LABELS) <= set(page.locator("#congestion text").all_text_contents())
    assert page.locator("b").count() == 0
    saved = {}
    for kind in ("svg", "png"):
        with page.expect_download() as download:
            page.click(f"#flow-change [data-save={kind}]")
        saved[kind] = Path(download.value.path()).read_bytes()
    assert ET.fromstring(saved["svg"]).tag.endswith("svg")
    assert saved["png"].startswith(b"\x89PNG")
    assert len(saved["png"]) > 10_000
    assert not faults
    assert [url for url in requests if not url.startswith(("file:", "data:", "blob:"))] == []


def test_the_report_holds_the_runs_figures_and_no_outside_link(town_run):
    text = write_report(fairride.Run(shutil.copytree(town_run.path, "run"))).read_text()
    for words in (
        f"{town_run.days['paid'].sum():,.2f}",
        "Stable",
        "participation = 0.4",
        "Old Town",
    ):
        assert words in text
    assert not re.search(r'(src|href)="(?!#|data:)', text)


@pytest.mark.parametrize("scenario", ["bypass", {"demand__participation": 0}, {"demand__scale": 0}])
def test_a_run_with_no_matches_gives_a_sensible_page(scenario):
    run = fairride.simulate(
        scenario if isinstance(scenario, str) else varied("town", **scenario), days=1
    )
    text = write_report(run).read_text()
    assert "Nobody was matched" in text
    assert not re.search(r"\bnan\b", text, re.IGNORECASE)


@pytest.mark.parametrize("nodes", [30, 300])
def test_a_layout_keeps_neighbours_near(nodes):
    network = network_of(random_links(np.random.default_rng(1), nodes, chords=2))
    places = node_places(network)
    linked = np.hypot(*(places[network.tail] - places[network.head]).T)
    assert np.median(linked) < np.ptp(places) / 5
