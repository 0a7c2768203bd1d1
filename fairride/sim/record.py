"""A played period as a row of figures and its tables."""

from dataclasses import asdict

import numpy as np

from fairride.arrays import Columns, Floats, label_array
from fairride.bookings import ROLE_NAMES
from fairride.platform.figures import Figures, core_table, link_table, market_figures, match_table
from fairride.platform.ledger import Ledger
from fairride.rides import ACTION_NAMES, NOBODY
from fairride.sim.audit.stability import examine
from fairride.sim.events import PeriodEnded
from fairride.sim.period import PeriodRun


def rewards_of(played: PeriodRun) -> Floats:
    """The flat reward goes to every booking that stood at the cut-off, but not to a no-show."""
    return np.where(played.today.takes_part, played.platform.marketplace.policy.reward, 0.0)


def costs_alone(played: PeriodRun) -> Floats:
    """What driving alone would cost each member, at the published link times."""
    return examine(played.platform.board).cost_alone(played.today.bookings)


def record(played: PeriodRun) -> PeriodEnded:
    clearing = played.platform.clearing
    states = {"published": clearing.solution.traffic.equilibrium, "alone": clearing.solution.alone}
    tables = {
        "travelers": _travelers(played),
        "matches": match_table(clearing),
        "core": core_table(clearing),
        "links": link_table(played.outcome.traffic.equilibrium, **states),
        "stops": _stops(played),
    }
    for name, columns in tables.items():
        period = np.full(len(next(iter(columns.values()))), played.today.people.period)
        leading = {"traveler_id": columns["traveler_id"]} if name == "travelers" else {}
        tables[name] = leading | {"period": period} | columns
    return PeriodEnded(_figures(played), tables)


def _figures(played: PeriodRun) -> Figures:
    today, platform, outcome = played.today, played.platform, played.outcome
    planned, traffic, taken = market_figures(platform.clearing), outcome.traffic, outcome.taken
    ledger = Ledger.settle(taken, platform.board.fee, float(rewards_of(played).sum()))
    violation = examine(platform.board).tidy(np.array(outcome.tally.max_violation))
    riding = taken.carried | ~today.bookings.may_drive
    actual: Figures = {
        "day": today.day,
        "period": today.people.period,
        "participants": planned["participants"],
        "matched_travelers": int(taken.shares.sum()),
        "car_km": traffic.car_km,
        "stable": outcome.tally.stable,
        "period_name": today.people.timetable.name,
        "members": len(today.people),
        "car_km_saved": platform.marketplace.alone.car_km - traffic.car_km,
        "car_km_priced": traffic.car_km_priced,
        "traveler_hours": traffic.traveler_hours,
        "relative_gap": traffic.equilibrium.relative_gap,
        "planned_matched_travelers": planned["matched_travelers"],
        "planned_car_km": planned["car_km"],
        "late": platform.book.turned_away,
        "cancelled": platform.book.cancelled,
        "no_shows": int(today.absent.sum()),
        "refused": int(outcome.refuses.sum()),
        "defected": int((outcome.defects & taken.shares).sum()),
        "travelers_blocking": outcome.tally.travelers_blocking,
        "travelers_losing": outcome.tally.travelers_losing,
        "max_violation": float(violation),
        "passenger_surplus": float(outcome.surplus[riding].sum()),
        "driver_surplus": float(outcome.surplus[~riding].sum()),
        **asdict(ledger),
    }
    rest = {name: value for name, value in planned.items() if name not in actual}
    return actual | rest | {"notes": " ".join(platform.clearing.solution.notes)}


def _travelers(played: PeriodRun) -> Columns:
    today, board, outcome = played.today, played.platform.board, played.outcome
    taken, issued, bookings = outcome.taken, board.tickets, today.bookings
    ids, zones = label_array(today.people.roster.ids), label_array(board.network.zones)
    statuses = {
        "late": today.late,
        "cancelled": today.cancels,
        "no-show": today.absent,
        "refused": outcome.refuses,
        "defected": outcome.defects & taken.shares,
        "shared": taken.shares,
        "deserted": issued.shares | outcome.defects,
        "unmatched": today.in_book,
    }
    columns: Columns = {
        "traveler_id": ids[:-1],
        "role": label_array(ROLE_NAMES)[bookings.role],
        "origin": zones[bookings.origin],
        "destination": zones[bookings.destination],
        "partner_id": ids[taken.partner],
        "price": taken.price,
        "surplus": outcome.surplus,
        "status": label_array(list(statuses))[np.argmax(list(statuses.values()), axis=0)],
        "payout": taken.payout,
        "reward": rewards_of(played),
        "cost_alone": costs_alone(played),
        "ticket_partner_id": ids[issued.partner],
        "ticket_price": issued.price,
        "ticket_payout": issued.payout,
        "ticket_surplus": examine(board).tidy(outcome.verdicts.surplus),
        "blocking": outcome.verdicts.blocks,
        "traveled_km": outcome.journeys.km,
        "booked_min": today.books_at,
        "departure_min": played.times[:, 0],
        "arrival_min": played.times[:, 1],
    }
    return {name: column[today.books] for name, column in columns.items()}


def _stops(played: PeriodRun) -> Columns:
    outcome, board = played.outcome, played.platform.board
    rides, taken = outcome.agreed, outcome.taken
    ride, _ = np.nonzero(rides.is_stop)
    who, ticketed = rides.traveler[rides.is_stop], ride < len(board.tickets.rides)
    served = np.append(outcome.went_ahead, NOBODY)[taken.ride[who]] == ride
    driven = np.where(rides.boards[rides.is_stop], played.times[who, 0], played.times[who, 1])
    return {
        "ride": ride + 1,
        "traveler_id": label_array(played.today.people.roster.ids)[who],
        "action": label_array(ACTION_NAMES)[rides.action[rides.is_stop]],
        "place": label_array(board.network.zones)[rides.place[rides.is_stop]],
        "ticketed": ticketed,
        "ticket_min": np.where(ticketed, rides.minute[rides.is_stop], np.nan),
        "driven_min": np.where(served, driven, np.nan),
    }
