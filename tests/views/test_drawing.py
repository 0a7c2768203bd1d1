"""Layouts, the canvas, and the cars on it."""

import io
from dataclasses import replace

import numpy as np
import pytest
from helpers import network_of, random_links, varied
from rich.console import Console

import fairride
from fairride.charts.distributions import Histogram
from fairride.charts.layout import node_places
from fairride.sim import events
from fairride.views.terminal import frames
from fairride.views.terminal.canvas import Canvas, Look, Stroke
from fairride.views.terminal.cars import Fleet
from fairride.views.terminal.live import LiveView
from fairride.views.terminal.road_map import RoadMap


@pytest.fixture(scope="module", params=["town", "commute", "rush"])
def played(request, tmp_path_factory):
    """A day's run, its events, and among them the opening of the roads."""
    heard = []
    scenario = varied(request.param, platform__method="iterative", demand__participation=0.02)
    folder = tmp_path_factory.mktemp("drawn") / "run"
    run = fairride.simulate(scenario, days=1, out=folder, on_event=heard.append)
    return run, heard, next(event for event in heard if isinstance(event, events.RoadsOpened))


@pytest.mark.parametrize("nodes", [30, 300])
def test_a_layout_keeps_neighbours_near(nodes):
    network = network_of(random_links(np.random.default_rng(1), nodes, chords=2))
    places = node_places(network)
    linked = np.hypot(*(places[network.tail] - places[network.head]).T)
    assert np.median(linked) < np.ptp(places) / 5


def test_lines_are_dots_or_ascii_and_a_wide_label_keeps_its_row_in_line():
    ends = np.array([[0.0, 0.0]]), np.array([[11.9, 0.0]])
    for look, road in ((Look(), "⠉"), (Look(braille=False), "-")):
        canvas = Canvas(12, 2, look)
        canvas.lines(*ends, Stroke.SOLID, "")
        canvas.label(np.array([6, 0]), "東京", "", on=True)
        canvas.mark(np.array([5, 0]), "o", "")
        assert [row.plain for row in canvas.rows()] == [f"{road * 4}東京{road * 4}", " " * 12]


def test_a_city_shows_its_main_roads_and_counts_nodes_without_a_place():
    rng = np.random.default_rng(1)
    network = network_of(random_links(rng, 300, chords=300))
    places = np.vstack([rng.random((299, 2)), [np.nan, np.nan]])
    roads = RoadMap(replace(network, coordinates=places), places, 46, 16, Look())
    inked = sum(len(row.plain.replace(" ", "")) for row in roads.draw(None).rows())
    assert (roads.partial, roads.unplaced) == (True, 1)
    assert 0.1 < inked / (46 * 16) < 0.7


def test_each_drawn_car_drives_the_km_and_the_times_that_are_saved(played):
    run, _, opened = played
    fleet, network = Fleet(opened, None), opened.traffic.network
    saved = run.table("travelers").set_index("traveler_id")
    for car in np.flatnonzero(~opened.journeys.taken.carried).tolist():
        track, row = fleet.track(car), saved.loc[opened.ids[car]]
        assert network.tail[track.links[1:]].tolist() == network.head[track.links[:-1]].tolist()
        assert network.length_km[track.links].sum() == pytest.approx(row["traveled_km"])
        assert track.minutes[[0, -1]] == pytest.approx([row["departure_min"], row["arrival_min"]])


def test_a_queue_grows_back_from_the_end_of_its_link_and_clears():
    traffic = fairride.assign("rush").traffic
    roads = RoadMap(traffic.network, node_places(traffic.network), 70, 14, Look(braille=False))
    drawn = (roads.draw(traffic, minute=minute).rows() for minute in (370, 430, 460, 540))
    sign = roads.look.sample(Stroke.THICK)[0]
    before, building, worst, after = ("".join(map(str, rows)).count(sign) for rows in drawn)
    assert before == after == 0 < building < worst


@pytest.mark.parametrize("size", [(20, 6), (64, 14), (250, 90)])
def test_the_view_keeps_to_a_terminal_of_any_size(played, size):
    run, heard, opened = played
    view = LiveView(run, opened.traffic.network, opened.ids[0])
    for event in heard:
        view(event)
    out = Console(file=io.StringIO(), width=size[0], height=size[1])
    out.print(view, crop=False)
    lines = out.file.getvalue().splitlines()
    assert len(lines) < size[1]
    assert set(map(len, lines)) == {size[0]}


class Stopwatch:
    """In place of the module time."""

    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.mark.parametrize(("small", "least", "most"), [(False, 0.1, 0.5), (True, 3.0, 7.0)])
def test_drawing_keeps_to_its_share_and_only_a_small_run_lingers(
    played, monkeypatch, small, least, most
):
    run, heard, opened = played
    monkeypatch.setattr(frames, "time", watch := Stopwatch())
    view = LiveView(run, opened.traffic.network, None)
    listener = frames.Frames(view, lambda: watch.sleep(0.02), None, small=small)
    for event in heard * 3:
        watch.sleep(10 / len(heard))
        listener(event)
    assert least < watch.now - 30 < most


def test_surpluses_that_are_all_zero_get_an_axis_of_ordinary_size():
    bars = Histogram.of(np.array([0.0, 1e-12, -1e-12]), np.ones(3))
    assert (bars.edges[-1], bars.percent[0], bars.beyond) == (1, pytest.approx(100), 0)
