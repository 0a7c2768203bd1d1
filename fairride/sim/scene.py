"""One period of one day: the platform's process, and the travelers' around it."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import simpy

from fairride.arrays import Bools, Ints
from fairride.network.equilibrium import Equilibrium
from fairride.optimizer.market import Matching
from fairride.optimizer.plan import Plan
from fairride.optimizer.precedent import Precedent
from fairride.optimizer.solve import optimise
from fairride.platform.book import OrderBook
from fairride.platform.clearing import Clearing
from fairride.platform.lottery import Pairing, draw_pairs
from fairride.platform.notices import NOBODY, Booking, Ticket
from fairride.platform.policy import Policy
from fairride.sim import events
from fairride.sim.audit.stability import Examination, Tally
from fairride.sim.behaviour import Behaviour
from fairride.sim.defection import defect
from fairride.sim.narrator import FollowedTraveler
from fairride.sim.population import Luck, Population, generator
from fairride.sim.roads import drive_legs
from fairride.sim.traveler import Process, Traveler

_BOOKING_WINDOW_MIN = 180.0
_TICKS = 20


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same for a period from day to day."""

    people: Population
    alone: Equilibrium
    policy: Policy
    behaviour: Behaviour
    follow: str | None = None


class Scene:
    """Arrays have an entry per member of the population, whether they book today or not."""

    def __init__(
        self,
        setting: Setting,
        day: int,
        books: Bools,
        is_driver: Bools,
        precedent: Precedent | None,
        emit: events.Listener,
    ) -> None:
        self.setting, self.people, self.day, self.emit = setting, setting.people, day, emit
        self.books, self.is_driver, self._precedent = books, is_driver, precedent
        self.period = self.people.world.periods[self.people.period - 1]
        self.env = simpy.Environment(self.period.cutoff_min - _BOOKING_WINDOW_MIN)
        self.book = OrderBook(self.period.cutoff_min)
        self.tickets_issued, self.roads_open = self.env.event(), self.env.event()
        self.travelers: list[Traveler] = []
        self.arrived = 0
        self._rides: dict[int, simpy.Event] = {}

    def play(self) -> None:
        """Run the period until the last traveler has arrived."""
        with _collector_paused():
            self._cast()
            self.env.process(self._operate())
            for traveler in self.travelers:
                self.env.process(traveler.live())
            self.env.run()

    def ticket(self, traveler: int) -> Ticket:
        return Ticket._make(column[traveler] for column in self._tickets)

    def ride_of(self, passenger: int) -> simpy.Event:
        """Succeeds at the drop-off, with the time of the pickup."""
        if passenger not in self._rides:
            self._rides[passenger] = self.env.event()
        return self._rides[passenger]

    def stops(self, pairing: Pairing) -> Ints:
        """Rows a → i → j → b for each traveler's own car. Alone, only the last leg has length."""
        roster, carries = self.people.roster, self.is_driver & pairing.paired
        pickup = np.where(carries, roster.origin[pairing.partner], roster.origin)
        drop_off = np.where(carries, roster.destination[pairing.partner], roster.origin)
        return np.stack([roster.origin, pickup, drop_off, roster.destination])

    def _rng(self, luck: Luck) -> np.random.Generator:
        return generator(self.people.seed, luck, self.people.period, self.day)

    def _cast(self) -> None:
        """Draw the day's times and mishaps, and make a Traveler of everyone who books."""
        period, roster, habits = self.period, self.people.roster, self.setting.behaviour
        early, regret, leave, late, cancel, absent = self._rng(Luck.MISHAPS).random(
            (6, len(self.people))
        )
        self.late = self.books & (late < habits.late_rate)
        self.cancels = self.books & ~self.late & (cancel < habits.cancel_rate)
        self.in_book = self.books & ~self.late & ~self.cancels
        self.no_show = self.in_book & (absent < habits.no_show_rate)
        ahead = (0.01 + 0.98 * early) * _BOOKING_WINDOW_MIN
        behind = early * (period.start_min - period.cutoff_min)
        books_at = period.cutoff_min + np.where(self.late, behind + 1e-6, -ahead)
        cancels_at = np.where(self.cancels, books_at + 0.99 * regret * ahead, np.inf)
        leaves_at = period.start_min + leave * (period.end_min - period.start_min)
        leaves_at = np.where(np.isnan(roster.departure_min), leaves_at, roster.departure_min)
        columns = (
            self.is_driver,
            roster.origin,
            roster.destination,
            books_at,
            cancels_at,
            leaves_at,
        )
        who = np.flatnonzero(self.books)
        for me, is_driver, origin, destination, *times in zip(
            who.tolist(), *(column[who].tolist() for column in columns), strict=True
        ):
            kind = FollowedTraveler if roster.ids[me] == self.setting.follow else Traveler
            self.travelers.append(kind(self, Booking(me, is_driver, origin, destination), *times))

    def _operate(self) -> Process:
        """The platform's day."""
        env, book, everyone = self.env, self.book, len(self.travelers)

        def phase(name: events.Phase) -> None:
            self.emit(events.PhaseStarted(name, env.now))

        phase("book")
        yield from self._watch(
            book.cutoff_min,
            lambda: events.BookingsCounted(
                env.now, book.requests, book.offers, book.cancelled, everyone
            ),
        )
        phase("match")
        self._clear()
        phase("audit")
        self.examination = Examination(self.clearing.board())
        # The travelers have waited longer for this event, so all have answered when it returns.
        yield self.tickets_issued.succeed()
        self._hear_verdicts()
        phase("drive")
        self.roads_open.succeed()
        last = max(self.period.end_min, env.now) + self.leg_minutes.sum(axis=1).max(initial=0.0)
        yield from self._watch(
            last + 1, lambda: events.ArrivalsCounted(env.now, self.arrived, everyone)
        )
        phase("settle")

    def _watch(self, until: float, count: Callable[[], events.Event]) -> Process:
        for time in np.linspace(self.env.now, until, _TICKS + 1)[1:]:
            yield self.env.timeout(time - self.env.now)
            self.emit(count())

    def _clear(self) -> None:
        setting, bookings = self.setting, self.book.close()
        market, member_of = bookings.aggregate(
            self.people.world.network, self.people.trips, setting.policy
        )
        solution = optimise(
            market,
            setting.alone,
            setting.policy,
            lambda line: self.emit(events.SolverProgressed(line)),
            self._precedent,
        )
        self.clearing = Clearing.of(solution, setting.policy)
        rng = self._rng(Luck.LOTTERY)
        self.issued = draw_pairs(bookings, member_of, self.clearing, len(self.people), rng)
        _, pickup, drop_off, _ = self.stops(self.issued)
        amount = np.where(self.is_driver, self.issued.payout, self.issued.price)
        self._tickets = [c.tolist() for c in (self.issued.partner, pickup, drop_off, amount)]
        self.emit(events.MarketCleared(self.clearing))

    def _hear_verdicts(self) -> None:
        """Let defections, refusals and no-shows happen, and find the traffic that is left."""
        verdicts = np.zeros((len(self.people), 4))
        answers = [traveler.verdict for traveler in self.travelers if traveler.verdict]
        verdicts[self.in_book] = np.array(answers).reshape(-1, 4)
        self.ticket_surplus, self.gain = verdicts[:, 0], verdicts[:, 1]
        self.loses, self.blocks = verdicts[:, 2] > 0, verdicts[:, 3] > 0
        checked = self.ticket_surplus[self.in_book], self.gain[self.in_book]
        self.tally = Tally.of(*checked, np.ones(len(answers), np.int64), self.examination.tolerance)
        self.emit(events.TicketsAudited(self.tally))
        pairing = self.issued
        if self.setting.behaviour.defection and self.blocks.any():
            state = self.people.roster, self.is_driver, self.blocks, self.ticket_surplus
            pairing = defect(pairing, *state, self.examination, self._rng(Luck.DEFECTION))
        self.defects = pairing.paired & (pairing.price != self.issued.price)
        self.defects |= pairing.paired & (pairing.partner != self.issued.partner)
        self.refuses = self.loses & ~self.defects
        self.final = pairing.without(self.refuses | self.no_show)
        self.partner: list[int] = self.final.partner.tolist()
        self.outcome = self._traffic_under(self.final)
        stops = self.stops(self.final)
        stops[:, self.final.paired & ~self.is_driver] = NOBODY
        minutes, km = drive_legs(self.outcome.equilibrium, stops, self._rng(Luck.ROUTES))
        self.leg_minutes, self.leg_km = minutes.T, km.T

    def _traffic_under(self, pairing: Pairing) -> Plan:
        plan = self.clearing.solution.plan
        if np.array_equal(pairing.partner, self.issued.partner):
            return plan
        a, i, j, b = self.stops(pairing)[:, pairing.paired & self.is_driver]
        market, zones = plan.market, len(plan.market.trips)
        classes = market.passengers.find(i, j, zones), market.drivers.find(a, b, zones)
        return Plan.of(market, Matching.of(*classes, np.ones(len(a), np.int64)), plan.equilibrium)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python's cycle collector would scan every waiting process again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
