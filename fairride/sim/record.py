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
    final, (origin, pickup, drop_off, destination) = scene.final, scene.stops(scene.final)
    pickup = np.where(final.paired, pickup, NOBODY)
    passenger, driver = (
        scene.examination.surplus(
            Listing(origin, destination, pickup, drop_off, amount, pickup), role
        )
        for role, amount in ((False, final.price), (True, final.payout))
    )
    return _tidy(np.where(scene.is_driver, driver, passenger), scene)


def rewards_of(scene: Scene) -> Floats:
    """The flat reward goes to every booking that stood at the cut-off, but not to a no-show."""
    return np.where(scene.in_book & ~scene.no_show, scene.setting.policy.reward, 0.0)


def record(scene: Scene) -> PeriodEnded:
    clearing, surplus = scene.clearing, surplus_of(scene)
    states = {"published": clearing.solution.plan.equilibrium, "alone": clearing.solution.alone}
    tables = {
        "travelers": _travelers(scene, surplus),
        "matches": match_table(clearing),
        "core": core_table(clearing),
        "links": link_table(scene.outcome.equilibrium, **states),
    }
    for name, columns in tables.items():
        period = np.full(len(next(iter(columns.values()))), scene.people.period)
        leading = {key: columns[key] for key in ("traveler_id",) if key in columns}
        tables[name] = leading | {"period": period} | columns
    return PeriodEnded(_figures(scene, surplus), tables)


def _figures(scene: Scene, surplus: Floats) -> Figures:
    planned, outcome, final = market_figures(scene.clearing), scene.outcome, scene.final
    riding = final.paired & ~scene.is_driver
    money = final.price[riding], final.payout[riding], scene.setting.policy.fee
    ledger = Ledger.settle(*money, float(rewards_of(scene).sum()))
    actual: Figures = {
        "day": scene.day,
        "period": scene.people.period,
        "participants": planned["participants"],
        "matched_travelers": int(final.paired.sum()),
        "car_km": outcome.car_km,
        "stable": scene.tally.stable,
        "period_name": scene.period.name,
        "members": len(scene.people),
        "car_km_saved": scene.setting.alone.car_km - outcome.car_km,
        "car_km_priced": outcome.car_km_priced,
        "traveler_hours": outcome.traveler_hours,
        "relative_gap": outcome.equilibrium.relative_gap,
        "planned_matched_travelers": planned["matched_travelers"],
        "planned_car_km": planned["car_km"],
        "late": scene.book.turned_away,
        "cancelled": scene.book.cancelled,
        "no_shows": int(scene.no_show.sum()),
        "refused": int(scene.refuses.sum()),
        "defected": int(scene.defects.sum()),
        "travelers_blocking": scene.tally.travelers_blocking,
        "travelers_losing": scene.tally.travelers_losing,
        "max_violation": float(_tidy(np.array(scene.tally.max_violation), scene)),
        "passenger_surplus": float(surplus[~scene.is_driver].sum()),
        "driver_surplus": float(surplus[scene.is_driver].sum()),
        **asdict(ledger),
    }
    rest = {name: value for name, value in planned.items() if name not in actual}
    return actual | rest | {"notes": " ".join(scene.clearing.solution.notes)}


def _travelers(scene: Scene, surplus: Floats) -> Columns:
    roster, final, issued = scene.people.roster, scene.final, scene.issued
    ids, zones = label_array(roster.ids), label_array(scene.people.world.network.zones)
    statuses = {
        "late": scene.late,
        "cancelled": scene.cancels,
        "no-show": scene.no_show,
        "refused": scene.refuses,
        "defected": scene.defects & final.paired,
        "shared": final.paired,
        "deserted": issued.paired | scene.defects,
        "unmatched": scene.in_book,
    }
    riding = final.paired & ~scene.is_driver
    columns: Columns = {
        "traveler_id": ids[:-1],
        "role": label_array(["passenger", "driver"])[scene.is_driver.astype(np.int64)],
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
        "ticket_surplus": _tidy(scene.ticket_surplus, scene),
        "blocking": scene.blocks,
        "traveled_km": np.where(riding, scene.leg_km[final.partner, 1], scene.leg_km.sum(axis=1)),
    }
    times = np.array([(t.books_at, t.left_at, t.arrived_at) for t in scene.travelers]).reshape(
        -1, 3
    )
    clock = dict(zip(("booked_min", "departure_min", "arrival_min"), times.T, strict=True))
    return {name: column[scene.books] for name, column in columns.items()} | clock


def _tidy(money: Floats, scene: Scene) -> Floats:
    """Write as 0 what differs from it only by the rounding of link lengths."""
    return np.where(np.abs(money) < scene.examination.tolerance / 100, 0.0, money)
