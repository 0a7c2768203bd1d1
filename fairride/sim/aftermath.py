"""What comes of the tickets: defections, refusals and no-shows, and the traffic that is left."""

from dataclasses import dataclass

import numpy as np

from fairride.arrays import Bools, Floats
from fairride.optimizer.market import Matching
from fairride.optimizer.plan import Plan
from fairride.platform.lottery import Pairing
from fairride.platform.notices import NOBODY
from fairride.sim.audit.stability import Examination, Tally
from fairride.sim.defection import defect
from fairride.sim.intentions import Intentions
from fairride.sim.population import Luck
from fairride.sim.roads import drive_legs


@dataclass(frozen=True, eq=False)
class Aftermath:
    """Arrays have an entry, or a row, per member of the population."""

    tally: Tally
    ticket_surplus: Floats
    blocks: Bools
    defects: Bools
    refuses: Bools
    pairing: Pairing
    """The rides that take place."""
    plan: Plan
    leg_minutes: Floats
    """To the pickup, with the passenger, and onward, in the member's own car."""
    leg_km: Floats

    @classmethod
    def of(
        cls,
        today: Intentions,
        planned: Plan,
        tickets: Pairing,
        verdicts: Floats,
        examination: Examination,
        *,
        defection: bool,
    ) -> "Aftermath":
        """``verdicts`` has a column for each field of a Verdict."""
        surplus, gain, loses, blocks = *verdicts.T[:2], *(verdicts.T[2:] > 0)
        checked = surplus[today.in_book], gain[today.in_book]
        tally = Tally.of(*checked, np.ones(today.in_book.sum(), np.int64), examination.tolerance)
        pairing = tickets
        if defection and blocks.any():
            pairing = defect(today, tickets, blocks, surplus, examination)
        defects = pairing.paired & (
            (pairing.partner != tickets.partner) | (pairing.price != tickets.price)
        )
        refuses = loses & ~defects
        pairing = pairing.without(refuses | today.absent)
        stops, plan = today.stops(pairing), planned
        if not np.array_equal(pairing.partner, tickets.partner):
            a, i, j, b = stops[:, pairing.paired & today.is_driver]
            market, zones = planned.market, len(planned.market.trips)
            classes = market.passengers.find(i, j, zones), market.drivers.find(a, b, zones)
            plan = Plan.of(
                market, Matching.of(*classes, np.ones(len(a), np.int64)), planned.equilibrium
            )
        stops[:, pairing.paired & ~today.is_driver] = NOBODY  # Their cars stay at home.
        minutes, km = drive_legs(plan.equilibrium, stops, today.generator(Luck.ROUTES))
        return cls(tally, surplus, blocks, defects, refuses, pairing, plan, minutes.T.copy(), km.T)
