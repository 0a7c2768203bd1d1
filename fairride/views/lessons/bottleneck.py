"""Lesson 10: Vickrey's bottleneck, and what carpools and a lane do to its queue."""

from collections.abc import Mapping

import numpy as np
from rich.table import Table
from rich.text import Text

from fairride.inputs.load import read_inputs
from fairride.model.columns import Figures
from fairride.model.legs import OUT
from fairride.network.leg_table import look_up
from fairride.network.queues.rush_hour import RushHour
from fairride.network.state import RoadState
from fairride.scenario.loader import load_scenario
from fairride.scenario.schema import Scenario
from fairride.sim.population import rush_hour
from fairride.study.single import solve_period
from fairride.support.errors import InputError
from fairride.support.words import clock_text
from fairride.views.lessons.room import Room, read_numbers
from fairride.views.policy_table import trip_minutes
from fairride.views.terminal import glyphs
from fairride.views.terminal.printing import one_line, table, working
from fairride.views.terminal.road_map import waits

_HEADERS = (
    "Booking",
    "Lane",
    "shared\ncars",
    "hours in\nqueues",
    "minutes,\ncarpools",
    "minutes,\nothers",
)
_VICKREY = {"queues.step": 1, "queues.rounds": 1500}
"""One desired arrival for all is the hardest case to settle."""
_MOST_ROWS, _HEIGHT = 4, 5


class _Trials:
    """The queue at the worst link, as sharing and a lane are tried."""

    def __init__(self, room: Room, scenario: Scenario, alone: RushHour) -> None:
        self._room, self._scenario, self._alone = room, scenario, alone
        self._tried: dict[tuple[float, float], Figures] = {}

    def page(self, booking: float, lane: float, words: str) -> None:
        network, link = self._alone.network, int(waits(self._alone).argmax())
        keys: dict[str, object] = {"demand.participation": booking}
        if lane:
            ends = {end: labels[link] for end, labels in network.link_ends().items()}
            keys["policy.lanes"] = [ends | {"share": lane}]
        with working("matching, and letting the queues settle") as progress:
            solved = solve_period(load_scenario(self._scenario, keys), progress=progress)
        self._tried.pop((booking, lane), None)
        self._tried[booking, lane] = figures = solved.summary
        if lane and figures["forecast_error_min"] > 2:
            words += " Here the carpools crowd their own lane, and miss their times."
        queue = _queue(self._room, solved.clearing.solution.traffic.equilibrium, self._alone)
        self._room.page(words, queue, self._table())

    def _table(self) -> Table:
        alone = self._alone
        rows = [("0%", "-", "0", f"{alone.queue_hours:,.0f}", "-", f"{alone.mean_trip_min:.1f}")]
        for (booking, lane), figures in list(self._tried.items())[1 - _MOST_ROWS :]:
            shared, others = (f"{m:.1f}" if m else "-" for m in trip_minutes(figures, 0.0))
            cars, hours = f"{figures['shared_cars']:,}", f"{figures['queue_hours']:,.0f}"
            rows.append(
                (f"{booking:.0%}", f"{lane:.0%}" if lane else "-", cars, hours, shared, others)
            )
        return table(_HEADERS, rows, left=0)


def bottleneck(room: Room, scenario: Scenario) -> None:
    if scenario.queues is None or not scenario.periods or scenario.demand.bookings:
        raise InputError("this lesson needs [queues], [[periods]] and drawn travelers")
    room.page(
        "Each morning a whole town drives to work, and the roads let only so many cars through "
        "in a minute. The others wait in a queue. You can miss the worst of it by leaving sooner "
        "or later, but then you are at work too early or too late.",
        f"A minute early is as bad as {scenario.queues.early:g} in the car, and a minute late as "
        f"{scenario.queues.late:g}. Everyone chooses when to leave, and knows what the others do.",
        "Will there still be a queue? And can anyone be cleverer than the rest?",
    )
    alone = _all_alone(scenario, {})
    due = round(float(np.median(alone.cars.desired_min)) / 5) * 5
    vickrey = _all_alone(scenario, _VICKREY | {"periods.1.desired_arrival": clock_text(due)})
    network, link = alone.network, int(waits(alone).argmax())
    hours = (alone.tastes.end_min - alone.tastes.start_min) / 60
    room.page(
        f"{len(alone.cars.origin):,} people drive to work, and all would like to be there at "
        f"{clock_text(due)}. But {network.link_name(link)} lets only "
        f"{network.capacity[link] / hours:,.0f} cars through in an hour. So most must be early or "
        "late, and a queue decides who.",
        _queue(room, vickrey, vickrey),
        "Would you leave earlier, or later?",
    )
    choices, (queued, empty) = _choices(vickrey, due)
    room.page(
        choices,
        f"On empty roads the worst of these times costs {empty} more than the best, so all would "
        f"take the best. The queue eats that advantage down to {queued}. This is Vickrey's "
        "bottleneck. It would eat all of it if people were alike, but here some have reasons of "
        "their own for a dearer time.",
    )
    trials, booking = _Trials(room, scenario, alone), scenario.demand.participation
    first, last = map(clock_text, np.quantile(alone.cars.desired_min, [0, 1]).round())
    room.page(
        f"Real start times differ. From now on they lie between {first} and {last}.",
        _queue(room, alone, alone),
        f"Queues still cost {alone.queue_hours:,.0f} hours a morning. Now let people share cars.",
    )
    trials.page(
        booking, 0, f"{booking:.0%} book a ride. Each shared car takes one out of the queue."
    )
    for booking in room.trials(
        "How many book, in %", _share, "Give a number from 0 to 90.", ["50"]
    ):
        trials.page(booking, 0, "The queue shrinks for everyone, and not only for those who share.")
    for lane in room.trials("A carpool lane's share, in %", _share, "Give 0 to 90.", ["45"]):
        trials.page(booking, lane, "A lane lets carpools pass the queue, but adds no room.")


def _all_alone(scenario: Scenario, keys: Mapping[str, object]) -> RushHour:
    with working("letting the queues settle") as progress:
        world = read_inputs(load_scenario(scenario, keys), participants=False).world
        return rush_hour(world, 1, scenario.run.seed, progress)


def _queue(room: Room, traffic: RoadState, scale: RushHour) -> Text:
    """Through the morning, on the link and to the scale of the worst queue in other traffic."""
    link, width = int(waits(scale).argmax()), min(room.out.width - 14, 60)
    start, end, top = scale.tastes.start_min, scale.tastes.end_min, float(waits(scale).max())
    wait = [float(waits(traffic, minute)[link]) for minute in np.linspace(start, end, width)]
    top, name = max(top, *wait), scale.network.link_name(link)
    marks = [f"{top:.0f} min", *[""] * (_HEIGHT - 2), "0"]
    rows = zip(marks, glyphs.columns(wait, width, width, _HEIGHT, top), strict=True)
    clock = f"{clock_text(start)}{clock_text((start + end) / 2):^{width - 10}}{clock_text(end)}"
    lines = [one_line(f"The wait at {name}", "bold")]
    lines += [Text.assemble((f"{mark:>7} ", "dim"), (row, "red")) for mark, row in rows]
    return Text("\n", no_wrap=True).join([*lines, Text(" " * 8 + clock, "dim")])


def _choices(traffic: RushHour, due: float) -> tuple[Table, list[int]]:
    """Return what each departure costs on the commonest trip, in the queue and on empty roads, and
    how far the costs spread in each."""
    cars, zones = traffic.cars, len(traffic.network.zones)
    trip = divmod(int(np.bincount(cars.origin * zones + cars.destination).argmax()), zones)
    first, last = np.quantile(traffic.plans.leaves_min, [0.1, 0.95])
    leaves = np.arange(round(first / 5) * 5.0, last + 5, 5 * np.ceil((last - first + 1) / 50))
    ends = (np.full(len(leaves), zone) for zone in trip)
    minutes = look_up(traffic.legs, OUT, leaves, 1, *ends).minutes
    empty, (early, late, *_) = traffic.legs.minutes[0, :, *trip].min(), traffic.tastes

    def cost(at: float, took: float) -> str:
        return f"{took + max(early * (due - at - took), late * (at + took - due)):.0f}"

    rows = [
        (
            clock_text(at),
            f"{took:.0f}",
            f"{abs(at + took - due):.0f} {'late' if at + took > due else 'early'}",
            cost(at, took),
            cost(at, empty),
        )
        for at, took in zip(leaves, minutes, strict=True)
    ]
    origin = traffic.network.zones[trip[0]]
    headers = f"Leaving {origin}", "minutes", "arrives", "cost", "cost on empty roads"
    return table(headers, rows), np.ptp([[int(c) for c in row[3:]] for row in rows], 0).tolist()


def _share(line: str) -> float | None:
    return next((n / 100 for n in read_numbers(line.rstrip("% "), 1) if 0 <= n <= 90), None)
