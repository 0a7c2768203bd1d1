"""A played period as a row of figures and its tables."""

import numpy as np

from fairride.model.bookings import ROLE_NAMES
from fairride.model.columns import Figures, of_model
from fairride.model.rides import NOBODY, WINDOW_TOLERANCE_MIN, RideList
from fairride.network.link_columns import link_columns
from fairride.network.queues.rush_hour import RushHour
from fairride.network.queues.shared_cars import QueuedTraffic
from fairride.network.traffic import km_more
from fairride.platform import figures
from fairride.platform.notices import Tickets
from fairride.platform.ticket_tables import both_ways, stop_columns
from fairride.sim.events import PeriodEnded
from fairride.sim.experience import Experience
from fairride.sim.period import PeriodRun
from fairride.support.arrays import Columns, Floats, Ints, label_array


def rewards_of(played: PeriodRun) -> Floats:
    """The flat reward goes to every booking that stood at the cut-off, but not to a no-show."""
    return np.where(played.today.takes_part, played.platform.marketplace.policy.reward, 0.0)


def costs_alone(played: PeriodRun) -> Floats:
    """What driving alone would cost each member, at the published link times."""
    alone: Floats = np.sum([way.alone for way in played.outcome.ways], axis=0)
    return played.platform.clearing.policy.money(alone)


def experience(played: PeriodRun) -> Experience:
    today, outcome, journeys = played.today, played.outcome, played.outcome.journeys
    return Experience(
        booked=today.books.copy(),
        took_part=today.takes_part,
        is_driver=today.books & today.is_driver,
        shared=outcome.taken.shares.copy(),
        surplus=np.where(today.books, outcome.surplus, 0.0),
        reward=rewards_of(played),
        cost_alone=np.where(today.books, costs_alone(played), 0.0),
        payment=outcome.taken.payment + 0.0,
        minutes=np.where(today.books, journeys.arrives_min - journeys.leaves_min, 0.0),
        departure_min=np.where(today.books, journeys.leaves_min, 0.0),
        arrival_min=np.where(today.books, journeys.arrives_min, 0.0),
    )


def record(played: PeriodRun) -> PeriodEnded:
    clearing = played.platform.clearing
    states = {"published": clearing.solution.traffic.equilibrium, "alone": clearing.solution.alone}
    tables = {
        "travelers": _travelers(played),
        "matches": figures.match_table(clearing),
        "core": figures.core_table(clearing),
        "links": link_columns(played.outcome.traffic.equilibrium, clearing.timed, **states),
        "stops": _stops(played),
    }
    if isinstance(traffic := played.outcome.traffic, QueuedTraffic):
        from fairride.sim.queue_tables import queue_tables  # PyArrow is slow to import.

        assert isinstance(clearing.solution.alone, RushHour)
        tables |= queue_tables(traffic, clearing.solution.alone, played.today)
    for name, columns in tables.items():
        period = np.full(len(next(iter(columns.values()))), played.today.people.period)
        leading = {"traveler_id": columns["traveler_id"]} if name == "travelers" else {}
        tables[name] = of_model(name, leading | {"period": period} | columns, clearing.timed)
    return PeriodEnded(of_model("days.csv", _figures(played), clearing.timed), tables)


def _figures(played: PeriodRun) -> Figures:
    today, platform, outcome = played.today, played.platform, played.outcome
    planned, traffic, taken = (
        figures.market_figures(platform.clearing),
        outcome.traffic,
        outcome.taken,
    )
    violation = outcome.tally.max_violation
    actual: Figures = {
        "day": today.day,
        "period": today.people.period,
        "participants": planned["participants"],
        "matched_travelers": int(taken.shares.sum()),
        "car_km": traffic.car_km,
        "stable": outcome.tally.stable,
        "period_name": today.people.timetable.name,
        "members": len(today.people),
        "car_km_saved": km_more(platform.marketplace.all_alone.car_km, traffic.car_km),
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
        "max_violation": violation * (violation >= platform.clearing.tolerance / 100),
        "passenger_surplus": float(outcome.surplus[taken.carried].sum()),
        "driver_surplus": float(outcome.surplus[~taken.carried].sum()),
        **figures.ledger_figures(taken, platform.board, float(rewards_of(played).sum())),
    }
    later = _of_the_clock(played) | figures.road_figures(traffic, platform.clearing)
    if (gap := traffic.equilibrium.stalled_gap) is not None:
        later["stalled_gap"] = max(planned.get("stalled_gap", 0.0), gap)
    rest = {name: value for name, value in planned.items() if name not in actual}
    return actual | rest | {"notes": " ".join(platform.clearing.solution.notes)} | later


def _of_the_clock(played: PeriodRun) -> Figures:
    board, taken, people = played.platform.board, played.outcome.taken, played.today.people
    issued, (_, latest) = board.tickets, played.outcome.ways[0].windows
    asked = people.signups.departure_min, people.signups.arrival_min
    # Whose driver is paid in full, though they themselves stayed away.
    paid_for = taken.shares | (taken.payment != 0)
    kept_ticket = paid_for & ~played.outcome.defects
    missed = issued.carried & kept_ticket[issued.driver] & (taken.driver != issued.driver)
    return {
        **(figures.moved_figures(issued, *asked) if people.named else {}),
        **figures.cutoff_figures(issued, people.timetable.cutoff_min),
        "shared_cars": len(taken.rides),
        "planned_shared_cars": len(issued.rides),
        "shortfall": float(issued.payment[missed].sum()),
        "arrived_late": int((taken.times[1] > latest + WINDOW_TOLERANCE_MIN).sum()),
    }


def _travelers(played: PeriodRun) -> Columns:
    today, board, outcome = played.today, played.platform.board, played.outcome
    taken, issued, bookings = outcome.taken, board.tickets, today.bookings
    ids, zones = label_array(today.people.signups.ids), label_array(board.network.zones)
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
        "ticket_surplus": played.platform.clearing.surplus_under(issued, outcome.ways),
        "blocking": outcome.verdicts.blocks,
        "traveled_km": outcome.journeys.km,
        "booked_min": today.books_at,
        "departure_min": outcome.journeys.leaves_min,
        "arrival_min": outcome.journeys.arrives_min,
        "asked_departure_min": bookings.departure_min,
        "asked_arrival_min": bookings.arrival_min,
        "earliest_min": outcome.ways[0].windows[0],
        "latest_min": outcome.ways[0].windows[1],
        "direct_min": outcome.ways[0].direct.minutes,
        **_way_home(played),
        "class": played.platform.member_of + 1,
    }
    if isinstance(outcome.traffic, QueuedTraffic):
        columns["desired_min"] = outcome.ways[0].desired
        columns["forecast_min"] = outcome.traffic.forecast_min(today.people.private_cars)
    booked = slice(None) if today.books.all() else today.books
    return {name: column[booked] for name, column in columns.items()}


def _way_home(played: PeriodRun) -> Columns:
    """NaN for a trip one way."""
    home, asked = played.outcome.way_home, played.today.bookings.return_min
    minutes, one_way = played.outcome.ways[-1].direct.minutes, np.isnan(asked)
    return {
        "asked_return_min": asked,
        "return_departure_min": home.leaves_min if home else asked,
        "return_arrival_min": home.arrives_min if home else asked,
        "return_direct_min": np.where(one_way, asked, minutes) if home else asked,
        "return_km": np.where(one_way, asked, home.km) if home else asked,
    }


def _stops(played: PeriodRun) -> Columns:
    outcome, board = played.outcome, played.platform.board
    # The row among the agreed rides in which each traveler really rides, both ways.
    ride_taken = np.append(outcome.went_ahead, NOBODY)[outcome.taken.ride]

    def one_way(rides: RideList, number: Ints, taken: Tickets) -> Columns:
        ride, who = number[np.nonzero(rides.is_stop)[0]], rides.traveler[rides.is_stop]
        ticketed = ride < len(board.tickets.rides)
        driven = np.where(rides.boards[rides.is_stop], taken.times[0][who], taken.times[1][who])
        return stop_columns(rides, number, played.today.people.signups.ids, board.network.zones) | {
            "ticketed": ticketed,
            "ticket_min": np.where(ticketed, rides.minute[rides.is_stop], np.nan),
            "driven_min": np.where(ride_taken[who] == ride, driven, np.nan),
        }

    ways = [one_way(outcome.agreed, np.arange(len(outcome.agreed)), outcome.taken)]
    if outcome.way_home is not None:
        ways.append(one_way(outcome.home.agreed, outcome.home.row, outcome.way_home.taken))
    return both_ways(ways)
