"""A roster as one HTML page that needs no network, and prints."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from fairride.model.rides import ACTION_NAMES
from fairride.network.route_links import RouteFinder, legs_of
from fairride.parsing.labels import label_order
from fairride.study.roster import HOME, OUT, Car, Roster
from fairride.support.arrays import Floats
from fairride.support.files import write_whole
from fairride.support.words import clock_text, street_and_point
from fairride.views.roster.listing import findings, happening, payment
from fairride.views.roster.route_map import Frame, SvgMap, path_data

_COLOURS = ("#0072b2", "#c44e00", "#007a59", "#a8457f", "#5b4bb5", "#8a6d00", "#1f2430", "#b3202c")
_CARD = 440, 440
_WIDTH, _LEAST_HEIGHT, _MOST_HEIGHT = 1600, 700, 1600
_MOST_CARD_MAPS = 300
_MOST_BADGES = 40

Spot = tuple[int, int]


class Drawing(NamedTuple):
    """A car in a frame."""

    routes: dict[str, str]
    """By direction, the data of a path."""
    stops: list[tuple[int, Spot]]
    """Those of the way out that have coordinates, each with its number from 1."""


class Card(NamedTuple):
    number: int
    colour: str
    car: Car
    on_overview: Drawing
    on_card: Drawing | None
    backdrop: str


def write_roster_page(roster: Roster) -> Path:
    """Write ``roster.html`` into the run folder."""
    run, network = roster.run, roster.run.inputs.world.network
    links = run.table("links")

    def by_period(column: str) -> Floats:
        return links[column].to_numpy(np.float64).reshape(-1, len(network.tail))

    roads = SvgMap(network, busy=np.asarray(by_period("flow_alone").any(axis=0)))
    finders = {
        (direction, period): RouteFinder(network, by_period(column)[period - 1])
        for direction, column in ((OUT, "time_published"), (HOME, "time_alone"))
        for period in range(1, len(run.populations) + 1)
    }
    routes = [_routes(car, finders, roads) for car in roster.cars]
    places = roads.zones([z for m in roster.members for z in (m.out.origin, m.out.destination)])
    overview = _overview(np.concatenate([places, *(p for way in routes for p in way.values())]))
    cards = []
    for number, (car, ways) in enumerate(zip(roster.cars, routes, strict=True), 1):
        on_card, backdrop = None, ""
        if len(routes) <= _MOST_CARD_MAPS:
            frame = Frame.around(np.concatenate(list(ways.values())), *_CARD)
            on_card, backdrop = _drawn(car, ways, roads, frame), roads.backdrop(frame)
        colour = _COLOURS[(number - 1) % len(_COLOURS)]
        on_overview = _drawn(car, ways, roads, overview)
        cards.append(Card(number, colour, car, on_overview, on_card, backdrop))
    environment = Environment(
        loader=PackageLoader("fairride.views"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "clock": clock_text,
        "happening": happening,
        "payment": lambda member: payment(member, run.scenario.platform.currency),
        "street_and_point": lambda zone: street_and_point(network.zones[zone]),
    }
    page = environment.get_template("roster.html").render(
        name=run.scenario.name,
        findings=findings(roster),
        overview=overview,
        card_size=_CARD,
        roads={main: roads.roads(overview, main=main) for main in (False, True)},
        scale_bar=roads.scale_bar(overview),
        badges=len(cards) <= _MOST_BADGES,
        destinations=_spots(roads, overview, sorted({m.out.destination for m in roster.members})),
        homes_alone=_spots(roads, overview, [member.out.origin for member in roster.alone]),
        cards=cards,
        alone=roster.alone,
        everyone=sorted(roster.seats(), key=lambda seat: label_order(seat[0].id.casefold())),
        warnings=run.warnings,
        credit=network.credit,
    )
    write_whole(run.path / "roster.html", page)
    return run.path / "roster.html"


def _routes(
    car: Car, finders: dict[tuple[str, int], RouteFinder], roads: SvgMap
) -> dict[str, Floats]:
    """By direction, the points along a car's route at the times on which it was planned."""
    routes = {}
    for trip in car.driver.trips:
        finder, stops = finders[trip.direction, trip.period], car.stops[trip.direction]
        legs = legs_of(
            (ACTION_NAMES.index(action), stop.zone)
            for stop in stops
            for action, people in stop.people.items()
            for _ in people
        )
        links = car.links or [link for leg in legs for link in finder.links(*leg)]
        routes[trip.direction] = roads.along(links)
    return routes


def _overview(points: Floats) -> Frame:
    """As high as the points need at the page's width, within limits."""
    square = Frame.around(points, _WIDTH, _WIDTH)
    rows = square.pixels(points)[:, 1]
    rows = rows[np.isfinite(rows)]
    height = np.clip(1.25 * np.ptp(rows) if len(rows) else 0, _LEAST_HEIGHT, _MOST_HEIGHT)
    return Frame.around(points, _WIDTH, int(height))


def _drawn(car: Car, routes: dict[str, Floats], roads: SvgMap, frame: Frame) -> Drawing:
    paths = {direction: path_data(frame.pixels(points)) for direction, points in routes.items()}
    return Drawing(paths, _spots(roads, frame, [stop.zone for stop in car.stops[OUT]]))


def _spots(roads: SvgMap, frame: Frame, zones: list[int]) -> list[tuple[int, Spot]]:
    pixels = enumerate(frame.pixels(roads.zones(zones)).tolist(), 1)
    return [(number, (int(x), int(y))) for number, (x, y) in pixels if np.isfinite(x + y)]
