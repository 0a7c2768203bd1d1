"""A played period as a row of figures and four tables."""

from dataclasses import asdict

import numpy as np

from fairride.arrays import Columns, Floats, label_array
from fairride.platform.figures import Figures, core_table, link_table, market_figures, match_table
from fairride.platform.ledger import Ledger
from fairride.platform.notices import NOBODY, Listing
from fairride.sim.events import PeriodEnded
from fairride.sim.scene import Scene


def surplus_of(scene: Scene) -> Floats:
    """What each member really gained, at the costs that were published."""
    today, final = scene.today, scene.aftermath.pairing
    origin, pickup, drop_off, destination = today.stops(final)
    pickup = np.where(final.paired, pickup, NOBODY)
    passenger, driver = (
        scene.examination.surplus(
            Listing(origin, destination, pickup, drop_off, amount, pickup), role
        )
        for role, amount in ((False, final.price), (True, final.payout))
    )
    return _tidy(np.where(today.is_driver, driver, passenger), scene)


def rewards_of(scene: Scene) -> Floats:
    """The flat reward goes to every booking that stood at the cut-off, but not to a no-show."""
    return np.where(scene.today.takes_part, scene.setting.policy.reward, 0.0)


def record(scene: Scene) -> PeriodEnded:
    clearing, surplus = scene.clearing, surplus_of(scene)
    states = {"published": clearing.solution.plan.equilibrium, "alone": clearing.solution.alone}
    tables = {
        "travelers": _travelers(scene, surplus),
        "matches": match_table(clearing),
        "core": core_table(clearing),
        "links": link_table(scene.aftermath.plan.equilibrium, **states),
    }
    for name, columns in tables.items():
        period = np.full(len(next(iter(columns.values()))), scene.people.period)
        leading = {key: columns[key] for key in ("traveler_id",) if key in columns}
        tables[name] = leading | {"period": period} | columns
    return PeriodEnded(_figures(scene, surplus), tables)


def _figures(scene: Scene, surplus: Floats) -> Figures:
    today, after, planned = scene.today, scene.aftermath, market_figures(scene.clearing)
    outcome, final = after.plan, after.pairing
    riding = final.paired & ~today.is_driver
    money = final.price[riding], final.payout[riding], scene.setting.policy.fee
    ledger = Ledger.settle(*money, float(rewards_of(scene).sum()))
    actual: Figures = {
        "day": today.day,
        "period": scene.people.period,
        "participants": planned["participants"],
        "matched_travelers": int(final.paired.sum()),
        "car_km": outcome.car_km,
        "stable": after.tally.stable,
        "period_name": scene.people.timetable.name,
        "members": len(scene.people),
        "car_km_saved": scene.setting.alone.car_km - outcome.car_km,
        "car_km_priced": outcome.car_km_priced,
        "traveler_hours": outcome.traveler_hours,
        "relative_gap": outcome.equilibrium.relative_gap,
        "planned_matched_travelers": planned["matched_travelers"],
        "planned_car_km": planned["car_km"],
        "late": scene.book.turned_away,
        "cancelled": scene.book.cancelled,
        "no_shows": int(today.absent.sum()),
        "refused": int(after.refuses.sum()),
        "defected": int((after.defects & final.paired).sum()),
        "travelers_blocking": after.tally.travelers_blocking,
        "travelers_losing": after.tally.travelers_losing,
        "max_violation": float(_tidy(np.array(after.tally.max_violation), scene)),
        "passenger_surplus": float(surplus[~today.is_driver].sum()),
        "driver_surplus": float(surplus[today.is_driver].sum()),
        **asdict(ledger),
    }
    rest = {name: value for name, value in planned.items() if name not in actual}
    return actual | rest | {"notes": " ".join(scene.clearing.solution.notes)}


def _travelers(scene: Scene, surplus: Floats) -> Columns:
    roster, today, after = scene.people.roster, scene.today, scene.aftermath
    final, issued = after.pairing, scene.tickets
    ids, zones = label_array(roster.ids), label_array(scene.people.world.network.zones)
    statuses = {
        "late": today.late,
        "cancelled": today.cancels,
        "no-show": today.absent,
        "refused": after.refuses,
        "defected": after.defects & final.paired,
        "shared": final.paired,
        "deserted": issued.paired | after.defects,
        "unmatched": today.in_book,
    }
    riding = final.paired & ~today.is_driver
    columns: Columns = {
        "traveler_id": ids[:-1],
        "role": label_array(["passenger", "driver"])[today.is_driver.astype(np.int64)],
        "origin": zones[roster.origin],
        "destination": zones[roster.destination],
        "partner_id": ids[final.partner],
        "price": final.price,
        "surplus": surplus,
        "status": label_array(list(statuses))[np.argmax(list(statuses.values()), axis=0)],
        "payout": final.payout,
        "reward": rewards_of(scene),
        "cost_alone": scene.examination.cost[roster.origin, roster.destination],
        "ticket_partner_id": ids[issued.partner],
        "ticket_price": issued.price,
        "ticket_payout": issued.payout,
        "ticket_surplus": _tidy(after.ticket_surplus, scene),
        "blocking": after.blocks,
        "traveled_km": np.where(riding, after.leg_km[final.partner, 1], after.leg_km.sum(axis=1)),
    }
    columns["booked_min"] = today.books_at
    columns["departure_min"], columns["arrival_min"] = scene.times.T
    return {name: column[today.books] for name, column in columns.items()}


def _tidy(money: Floats, scene: Scene) -> Floats:
    """Write as 0 what differs from it only by the rounding of link lengths."""
    return np.where(np.abs(money) < scene.examination.tolerance / 100, 0.0, money)
