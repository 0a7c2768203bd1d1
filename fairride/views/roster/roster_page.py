"""A roster as one HTML page that needs no network, and prints."""

from collections import defaultdict
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from fairride.inputs.readers.wishes import PRIVATE
from fairride.parsing.labels import label_order
from fairride.study.roster import Car, Member, Roster
from fairride.support.words import clock_text, money, street_and_point
from fairride.views.roster import listing
from fairride.views.roster.car_maps import CarMaps

NO_DIGEST = '<code id="digest">' + "0" * 64
_COLOURS = ("#0072b2", "#c44e00", "#007a59", "#a8457f", "#5b4bb5", "#8a6d00", "#1f2430", "#b3202c")


class Seat(NamedTuple):
    """A cell of the week at a glance."""

    member: Member
    car: Car | None
    section: int


def roster_html(roster: Roster, *, maps: bool = True) -> str:
    """With ``NO_DIGEST`` in place of the run's digest, which depends on the page."""
    run, network, days = roster.run, roster.run.inputs.world.network, roster.distinct_days
    currency = run.scenario.platform.currency
    environment = Environment(
        loader=PackageLoader("fairride.views"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "clock": clock_text,
        "happening": listing.happening,
        "payment": lambda member: listing.payment(member, currency),
        "money": lambda amount: money(round(amount, roster.decimals), currency),
        "street_and_point": lambda zone: street_and_point(network.zones[zone]),
        "colour": lambda car: _COLOURS[(car.number - 1) % len(_COLOURS)],
        "cheap_fares": lambda car: listing.cheap_fares(car, roster.decimals),
        "in_words": listing.days_in_words,
    }
    return environment.get_template("roster.html").render(
        name=run.scenario.name,
        findings=listing.findings(roster),
        no_ride=listing.without_a_ride(roster),
        weekdays=[day.name for day in roster.week],
        everyone=_at_a_glance(roster),
        days=days,
        maps=CarMaps(roster) if maps else None,
        warnings=[warning for warning in run.warnings if PRIVATE not in warning],
        stop_minutes=network.stop_min,
        credit=network.credit,
        digest=NO_DIGEST[-64:],
    )


def _at_a_glance(roster: Roster) -> list[tuple[str, dict[str, list[Seat]], float]]:
    """By name, each one's seats by weekday, and what they pay in all."""
    people = defaultdict[str, dict[str, list[Seat]]](dict)
    for section, (names, day) in enumerate(roster.distinct_days, 1):
        for member, car in day.seats():
            for name in names:
                people[member.id].setdefault(name, []).append(Seat(member, car, section))
    return [
        (who, people[who], sum(seat.member.payment for day in people[who].values() for seat in day))
        for who in sorted(people, key=lambda who: label_order(who.casefold()))
    ]
