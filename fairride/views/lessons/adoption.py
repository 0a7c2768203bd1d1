"""Lesson 6: whether people keep booking, under two pricing rules."""

import pandas as pd

from fairride.scenario.loader import load_scenario
from fairride.scenario.schema import Scenario
from fairride.sim import events
from fairride.study.runs import unsaved_days
from fairride.views.lessons.room import Room
from fairride.views.phrases import counted, km
from fairride.views.terminal.canvas import Look
from fairride.views.terminal.lines import two_by_day
from fairride.views.terminal.printing import table, working


def adoption(room: Room, scenario: Scenario) -> None:
    chosen = scenario.platform.pricing
    rules = ("fair", "per-km" if chosen == "fair" else chosen)
    room.page(
        "The same people make the same trips every day. Each remembers what booking has brought"
        " them, and how often they were left alone. The better the memory, the likelier they book"
        " again.",
        "This rule is an assumption of ours, not measured behaviour.",
        f"We play {counted(scenario.run.days, 'day')} twice, with the same luck: under fair prices,"
        f" which are stable, and under {rules[1]}. Which keeps more people?",
    )
    runs = {rule: _days(load_scenario(scenario, {"platform.pricing": rule})) for rule in rules}
    bookings = {rule: days["participants"].tolist() for rule, days in runs.items()}
    booked = {f"{rule}: {daily[0]:,} → {daily[-1]:,}": daily for rule, daily in bookings.items()}
    size = min(room.out.width, 120) - 2, min(max(room.out.height - 11, 4), 24)
    first = 2 if scenario.run.days > 2 else 1
    room.page(
        "Bookings by day. The axis starts at the fewest, not at 0."
        + " Day 1, on which everyone books, is left out." * (first > 1),
        two_by_day(booked, *size, Look.of(room.out), first),
    )
    last = min(10, scenario.run.days)
    late = {rule: days.tail(last).mean() for rule, days in runs.items()}
    measures = {
        "participants": "Book",
        "matched_travelers": "Share a car",
        "travelers_blocking": "Could do better with another partner",
        "refused": "Refuse a ticket that loses",
        "car_km_saved": "Car-km saved",
    }
    means = [(label, *(km(late[rule][name]) for rule in rules)) for name, label in measures.items()]
    lead = late[rules[0]]["participants"] - late[rules[1]]["participants"]
    room.page(
        table((f"Mean of the last {counted(last, 'day')}", *rules), means),
        (
            f"{rules[int(lead < 0)]} keeps {abs(lead):,.0f} more bookings a day."
            if round(lead)
            else "The two keep as many."
        ),
        "Stable prices hand the gain to whichever side is scarce, and can leave the other side with"
        " nothing. A rule that pays both sides leaves blocking pairs.",
        "See what changes with --set travelers.defection=true or platform.reward=0.05.",
    )


def _days(scenario: Scenario) -> pd.DataFrame:
    with working("playing the days") as progress:

        def count(event: events.Event) -> None:
            if isinstance(event, events.DayEnded):
                progress(f"{scenario.platform.pricing}: day {event.day} of {scenario.run.days}")

        return pd.DataFrame(unsaved_days(scenario, count)).groupby("day").sum(numeric_only=True)
