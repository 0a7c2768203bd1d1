"""Lesson 12: whether a live market should match at once, or wait for more bookings."""

import numpy as np
from rich.table import Table

from fairride.scenario.loader import load_scenario
from fairride.scenario.schema import Scenario
from fairride.sim import events
from fairride.study.runs import unsaved_days
from fairride.support.errors import InputError
from fairride.support.words import and_list, clock_text
from fairride.views import phrases
from fairride.views.lessons.room import Room, read_numbers
from fairride.views.terminal.printing import table, working


def waiting(room: Room, scenario: Scenario) -> None:
    if scenario.live is None:
        raise InputError("this lesson needs [live]")
    hasty, patient = (_day(scenario, {"live.issue": when}) for when in ("at-once", "late"))
    people = hasty.tables["travelers"]
    trips = map(phrases.trip, people["origin"], people["destination"])
    times = (map(clock_text, people[name]) for name in ("booked_min", "earliest_min"))
    rows = zip(people["traveler_id"], people["role"], trips, *times, strict=True)
    room.page(
        "The roads from Hill and from Lake meet at Mill, and go on to Town. The bookings come one "
        "by one, and the platform cannot know who is still to come.",
        table(("Traveler", "Role", "Trip", "books at", "leaves from"), rows, left=3),
        "At 07:04 it could give Max a seat with Dana. Should it match now, or wait?",
    )
    room.page(
        "It matches at once.",
        _tickets(hasty, scenario),
        _outcome(hasty, scenario) + " Each ticket was stable when it was issued, since nobody who "
        "had booked by then could offer more.",
    )
    room.page(
        "Now it keeps each ride provisional, and issues it at the last moment that costs nothing.",
        _tickets(patient, scenario),
        _outcome(patient, scenario) + " The price of that is the wait for a ticket.",
    )
    tried: dict[float, tuple[str, ...]] = {}
    question, hint = "Minutes of notice in a town of 250", "Give a number from 0 to 120."
    for notice in room.trials(question, _notice, hint, ["0", "15", "60"]):
        tried[notice] = _in_a_town(notice)
        headers = "Notice", "gain,\nat once", "gain,\nlate", "wait,\nat once", "wait,\nlate"
        room.page(
            "Gains are shares of the best plan in hindsight. Waits are minutes until the ticket.",
            table(headers, [tried[each] for each in sorted(tried)][-8:]),
            "Early bookings help much only if the platform waits. They then make a larger pool.",
        )


def _day(scenario: Scenario, keys: dict[str, object]) -> events.PeriodEnded:
    heard: list[events.Event] = []
    unsaved_days(load_scenario(scenario, keys | {"run.days": 1}), heard.append)
    return next(event for event in heard if isinstance(event, events.PeriodEnded))


def _tickets(day: events.PeriodEnded, scenario: Scenario) -> Table:
    people, money = day.tables["travelers"], phrases.money_in(scenario.platform.currency)
    rows = [
        (who, partner or "nobody", "" if np.isnan(issued) else clock_text(issued), money(surplus))
        for who, partner, issued, surplus in zip(
            *(people[name] for name in ("traveler_id", "partner_id", "issued_min", "surplus")),
            strict=True,
        )
    ]
    return table(("Traveler", "Shares with", "ticket at", "gains"), rows, left=2)


def _outcome(day: events.PeriodEnded, scenario: Scenario) -> str:
    people, money = day.tables["travelers"], phrases.money_in(scenario.platform.currency)
    words = f"The rides gain {money(day.figures['total_gain'])} of a possible "
    words += f"{money(day.figures['best_gain'])}. "
    if regretting := people["traveler_id"][people["regrets"]].tolist():
        return f"{words}In hindsight, {and_list(regretting)} had a better ride."
    return f"{words}Nobody regrets."


def _in_a_town(notice: float) -> tuple[str, ...]:
    with working("playing the morning"):
        days = [
            _day(load_scenario("live"), {"live.notice": notice, "live.issue": when}).figures
            for when in ("at-once", "late")
        ]
    gains = (phrases.share(day["total_gain"], day["best_gain"]) for day in days)
    return f"{notice:g} min", *gains, *(f"{day['mean_wait_min']:.0f}" for day in days)


def _notice(line: str) -> float | None:
    return next((number for number in read_numbers(line, 1) if 0 <= number <= 120), None)
