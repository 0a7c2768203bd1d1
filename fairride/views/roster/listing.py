"""A roster in words, for the terminal and the page, and as a table for spreadsheets."""

import math
from pathlib import Path

import pandas as pd
from rich.console import Console

from fairride.study.roster import Car, Halt, Member, Roster
from fairride.support.files import csv_text, write_whole
from fairride.support.words import clock_text, first_few, person
from fairride.views import phrases
from fairride.views.phrases import counted
from fairride.views.terminal.printing import facts, say

COLUMNS = (
    *("traveler_id", "direction", "role", "driver_id", "leaves", "arrives", "asked_departure"),
    *("asked_arrival", "extra_minutes", "payment", "car", "from", "to", "reason"),
)
_VERBS = {"drop_off": "drop off", "pickup": "pick up"}


def write_roster_table(roster: Roster, decimal: str = ".") -> Path:
    """Write ``roster.csv``, with a byte-order mark, without which Excel misreads names."""
    zones, rows = roster.run.inputs.world.network.zones, []
    for member, number, car in roster.seats():
        for trip in member.trips:
            shared = car if trip.role != "alone" else None
            times = trip.leaves, trip.arrives, trip.asked_departure, trip.asked_arrival
            rows.append(
                (
                    *(member.id, trip.direction, trip.role, shared.driver.id if shared else ""),
                    *("" if math.isnan(minute) else clock_text(minute) for minute in times),
                    round(trip.extra_minutes),
                    member.cents / 100 if trip is member.out else math.nan,
                    str(number) if shared else "",
                    *(zones[trip.origin], zones[trip.destination], trip.reason),
                )
            )
    file, table = roster.run.path / "roster.csv", pd.DataFrame(rows, columns=list(COLUMNS))
    write_whole(file, csv_text(table, decimal=decimal, float_format="%.2f"), "utf-8-sig")
    return file


def show_roster(out: Console, roster: Roster) -> None:
    zones, currency = roster.run.inputs.world.network.zones, roster.run.scenario.platform.currency
    for number, car in enumerate(roster.cars, 1):
        say(out, f"Car {number}: {car.driver.id} drives", "bold")
        lines = []
        for direction, stops in car.stops.items():
            for stop in stops:
                lead = direction if stop is stops[0] else ""
                what = f"{zones[stop.zone]}: {happening(stop, car)}"
                lines.append(f"  {lead:5}{clock_text(stop.minute)}  {what}")
        payments = (f"{person(member.id)} {payment(member, currency)}" for member in car.members)
        say(out, "\n".join([*lines, f"  {', '.join(payments)}", ""]))
    if roster.alone:
        say(out, "Alone", "bold")
        for member in roster.alone:
            paid = f" ({payment(member, currency)})" if member.cents else ""
            say(out, f"  {member.id}{paid}: {member.out.reason}")
        say(out)
    out.print(facts(findings(roster)))


def happening(stop: Halt, car: Car) -> str:
    """Such as "leave, pick up Ben and Dev"."""
    words = ["leave"] * ("start" in stop.people) + ["arrive"] * ("end" in stop.people)
    for action, verb in _VERBS.items():
        names = stop.people.get(action, [])
        if len(names) == len(car.members) - 1 > 1:
            words.append(f"{verb} everyone")
        elif names:
            listed = [", ".join(names[:-1]), names[-1]] if len(names) > 1 else names
            words.append(f"{verb} {' and '.join(listed)}")
    return ", ".join(words)


def payment(member: Member, currency: str) -> str:
    if not member.cents:
        return "pays nothing"
    amount = phrases.money(abs(member.cents) / 100, currency)
    return f"{'pays' if member.cents > 0 else 'gets'} {amount}"


def findings(roster: Roster) -> list[tuple[str, str]]:
    """What the roster comes to: who shares, the km, the money and the audit."""
    audit, currency = roster.audit, roster.run.scenario.platform.currency
    figures = roster.run.figures(roster.run.saved_days)
    driven, saved = (sum(row[name] for row in figures) for name in ("car_km", "car_km_saved"))
    sharing = len(roster.members) - len(roster.alone)
    cents = [member.cents for member in roster.members]
    paid, got = sum(c for c in cents if c > 0), -sum(c for c in cents if c < 0)
    money = phrases.money_in(currency)
    ledger = f"{money(paid / 100)} is paid in, and {money(got / 100)} paid out"
    if paid != got:
        ledger += f"; the organiser {'keeps' if paid > got else 'adds'} the difference"
    if audit.commission:
        ledger += ". The commission moves some money between cars, so use one kitty"
    verdict = phrases.verdict(vars(audit), currency)
    cars, per_km = counted(len(roster.cars), "car"), roster.run.scenario.platform.co2_kg_per_km
    charged = any(row.get("tolls_paid") or row.get("parking_paid") for row in figures)
    return [
        ("Sharing", f"{sharing:,} of {len(cents):,} in {cars}, and {len(roster.alone):,} alone"),
        *_blanks(roster),
        ("Car-km", f"{phrases.km(driven)} a day, against {phrases.km(driven + saved)} all alone"),
        ("CO2", phrases.co2(per_km * driven, per_km * saved, " a day")),
        ("Money", ledger),
        *[("Charges", "drivers pay tolls and parking, and the prices allow for it")] * charged,
        ("Audit", f"FAILED: {audit.problems[0]}" if audit.problems else verdict),
    ]


def _blanks(roster: Roster) -> list[tuple[str, str]]:
    """What follows from times that were left blank, perhaps by oversight."""
    one_way = [m.id for m in roster.members if m.out.role == "passenger" and m.home is None]
    untimed = [
        member.id
        for member in roster.members
        if math.isnan(member.out.asked_departure) and math.isnan(member.out.asked_arrival)
    ]
    found = []
    for title, names, what in (
        ("One way", one_way, "gave no return time, and will not be driven home"),
        ("No time", untimed, "gave no arrival or departure, so one was drawn"),
    ):
        found += [(title, f"{first_few(names, 5)} {what}")] if names else []
    return found
