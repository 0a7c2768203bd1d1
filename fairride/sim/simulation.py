"""Repeated days: each period in turn, and what one day hands to the next."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from fairride.model.bookings import Bookings
from fairride.model.rides import RideList
from fairride.network.equilibrium import Equilibrium, equilibrate
from fairride.network.queues.doubts import doubts
from fairride.platform.clearing import check_policy
from fairride.platform.policy import PlatformPolicy
from fairride.platform.service import Marketplace, check_market, slowness
from fairride.sim import events
from fairride.sim.behaviour import Behaviour
from fairride.sim.carry import WARM_START, packed, unpacked
from fairride.sim.choosing import BEHAVIOURS, RuleState
from fairride.sim.intentions import Intentions
from fairride.sim.period import PeriodRun
from fairride.sim.population import Population, rush_hour
from fairride.sim.record import experience, record
from fairride.support.arrays import Columns
from fairride.support.collector import collector_paused
from fairride.support.errors import InputError


class Simulation:
    """A day depends only on these arguments, its number, and the carry of the day before."""

    def __init__(
        self,
        everyone: list[Population],
        policy: PlatformPolicy,
        behaviour: Behaviour,
        follow: str | None = None,
    ) -> None:
        BEHAVIOURS.find(behaviour.rule)
        any_role = BEHAVIOURS.is_users_own(behaviour.rule)
        for people in everyone:
            check_population(people, policy, any_role=any_role)
        if follow is not None and not any(follow in people.signups.ids for people in everyone):
            some = [label for people in everyone for label in people.signups.ids[:3]]
            raise InputError(f"no traveler has the id {follow!r}; ids look like {', '.join(some)}")
        self.everyone, self._behaviour, self._follow = everyone, behaviour, follow
        places = marketplaces(everyone, policy, behaviour.switching_cost)
        self._periods = list(zip(everyone, places, strict=True))
        slow = [w for people in everyone if people.world.rides for w in slowness(_all_book(people))]
        self.warnings = tuple(
            dict.fromkeys(slow + [d for at in places for d in doubts(at.all_alone)])
        )

    def run(self, days: range, emit: events.Listener, carry: Columns | None = None) -> None:
        """Simulate the days, telling ``emit`` what happens."""
        for day in days:
            carry = self._day(day, carry or {}, emit)

    def _day(self, day: int, carry: Columns, emit: events.Listener) -> Columns:
        homeward: dict[int, list[RideList]] = defaultdict(list)
        played = [self._period(*period, day, carry, homeward, emit) for period in self._periods]
        carry = {key: array for _, part in played for key, array in part.items()}
        emit(events.DayEnded(day, tuple(ended for ended, _ in played), carry))
        return carry

    def _period(
        self,
        people: Population,
        marketplace: Marketplace,
        day: int,
        carry: Columns,
        homeward: dict[int, list[RideList]],
        emit: events.Listener,
    ) -> tuple[events.PeriodEnded, Columns]:
        """``homeward`` holds the day's rides home by their period, and gets this period's too."""
        behaviour = self._behaviour
        if passing := homeward[people.period]:
            marketplace = replace(marketplace, passing=RideList.join(passing))

        emit(events.PeriodStarted(day, people.period, people.timetable.name))
        state = RuleState.before(people, day, behaviour, carry)
        today = Intentions.draw(people, day, behaviour, state.choices)
        played = PeriodRun(marketplace, today, behaviour.defection, emit)
        with collector_paused():
            played.play(unpacked(carry, people.period, WARM_START), self._follow)
            ended = record(played)
        emit(ended)
        back = played.outcome.taken.homeward.rides
        for period in marketplace.home_traffic:
            homeward[period].append(back.take(people.signups.return_period[back.driver] == period))
        # Tomorrow is decided now, so that the carry need not hold all that happened today.
        state = RuleState.decided(people, day + 1, behaviour, state.memory, experience(played))
        parts = {WARM_START: played.platform.clearing.solution.warm_start(), **state.parts()}
        return ended, packed(people.period, parts)


def marketplaces(
    everyone: list[Population],
    policy: PlatformPolicy,
    switching_cost: float,
    only: int | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> list[Marketplace]:
    """Where each population books, or ``only`` that of one period. This finds their all-alone
    equilibria, and those of the periods in which they return."""

    @cache
    def alone(period: int) -> Equilibrium:
        return equilibrate(everyone[period - 1].world.network, everyone[period - 1].trips)

    found = []
    for people in everyone if only is None else [everyone[only - 1]]:
        later = np.unique(people.signups.return_period).tolist()
        home_traffic = {period: alone(period) for period in later if period}
        terms = policy, people.world.rides, home_traffic, switching_cost
        if people.world.queues:
            queues = rush_hour(people.world, people.period, people.seed, progress)
            found.append(
                Marketplace(people.trips, queues, *terms, private_cars=people.private_cars)
            )
        else:
            found.append(Marketplace(people.trips, alone(people.period), *terms))
    return found


def check_population(people: Population, policy: PlatformPolicy, *, any_role: bool = False) -> None:
    """Raise InputError now if the platform would refuse these members."""
    check_policy(policy, timed=people.world.rides is not None)
    check_market(_all_book(people, any_role), policy, queued=people.world.queues is not None)


def _all_book(people: Population, any_role: bool = False) -> Bookings:
    signups = people.signups
    may_drive = signups.is_driver | (any_role or not people.named)
    return signups.bookings(may_drive, signups.departure_min)
