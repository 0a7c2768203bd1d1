"""Lesson 13: whether the toy's travelers find the best rides and stable prices with no planner."""

from string import ascii_lowercase

import numpy as np

from fairride.scenario.loader import load_scenario
from fairride.scenario.schema import Scenario
from fairride.sim import events
from fairride.study.runs import unsaved_days
from fairride.views.lessons.core_picture import Picture, Prices
from fairride.views.lessons.room import Room, read_numbers
from fairride.views.lessons.toy_people import Toy

_DAYS, _SEED, _STEPS_SHOWN = 40, 3, 6

Day = tuple[str, Prices, bool]
"""A day's rides in words, the prices that the passengers' asks come to, and if it is stable."""


def bazaar(room: Room, scenario: Scenario) -> None:
    toy = Toy.of(load_scenario(scenario, {"bargaining": None}))
    picture = Picture(toy, 21 if room.out.height >= 34 else 13)
    room.page(
        "Take the planner away. Each traveler posts an ask, the gain that they want. Once a day "
        "each looks for someone with whom a ride would pay both asks and more, and the two split "
        "the extra. Whoever stays alone lowers their ask a little.",
        picture.draw({}, "\nThe core, as in lesson 3.\n\nWill they find it\nby themselves?"),
    )
    _show(room, picture, _days(scenario, toy, 0.05), 5)
    hint = "Give a number from 0 to 100."
    for percent in room.trials("What the lonely concede a day, in %", _percent, hint, ["1"]):
        _show(room, picture, _days(scenario, toy, percent / 100), percent)
    room.page(
        "Nobody knew the best matching, yet they end in the core, which only the best matching "
        "has. They stop at whichever point they reach first, so the prices are stable but not the "
        "fair ones.",
        "A planner brings speed and fairness. In a larger market the way takes weeks: try "
        "fairride run bazaar.",
    )


def _days(scenario: Scenario, toy: Toy, concession: float) -> list[Day]:
    days: list[Day] = []

    def note(event: events.Event) -> None:
        if isinstance(event, events.PeriodEnded):
            people = event.tables["travelers"]
            rows = [people["traveler_id"].tolist().index(who) for who in toy.passengers]
            drivers, prices = people["partner_id"][rows].tolist(), people["price"][rows]
            rides = zip(toy.passengers, drivers, prices, strict=True)
            words = ", ".join(f"{who} pays {to} {price:.2f}" for who, to, price in rides if to)
            most = toy.clearing.rides.passenger_cost - people["ask"][rows]
            both = float(most[0]), float(most[1])
            days.append((words or "no rides", both, event.figures["stable"]))

    keys = {"bargaining.concession": concession, "run.days": _DAYS, "run.seed": _SEED}
    unsaved_days(load_scenario(scenario, keys), note)
    return days


def _show(room: Room, picture: Picture, days: list[Day], percent: float) -> None:
    changes = [k for k, day in enumerate(days) if not k or day != days[k - 1]]
    shown = np.unique(np.linspace(0, len(changes) - 1, _STEPS_SHOWN).round().astype(int))
    marks, lines = dict[str, tuple[float, float]](), []
    for number in (changes[k] for k in shown):
        words, prices, _ = days[number]
        letter = ascii_lowercase[len(marks)]
        marks[letter] = prices
        lines.append(f"{letter} day {number + 1}\n  {words}")
    stable = [number for number, day in enumerate(days, 1) if day[2]]
    end = (
        f"They reach the core on day {stable[0]}."
        if stable
        else f"After {_DAYS} days they are not in the core."
    )
    room.page(
        f"The lonely concede {percent:g}% of their cost alone a day. The letters show what the "
        f"passengers pay, or would. The filled area is stable only with the best rides. {end}",
        picture.draw(marks, "\n".join(lines)),
    )


def _percent(line: str) -> float | None:
    return next((n for n in read_numbers(line.rstrip("% "), 1) if 0 <= n <= 100), None)
