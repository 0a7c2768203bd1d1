"""One period of one day: the platform's process, and the travelers' around it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import simpy

from fairride.arrays import Floats
from fairride.network.equilibrium import Equilibrium
from fairride.optimizer.precedent import Precedent
from fairride.optimizer.solve import optimise
from fairride.platform.book import OrderBook
from fairride.platform.clearing import Clearing
from fairride.platform.lottery import Pairing, draw_pairs
from fairride.platform.notices import Booking, Ticket
from fairride.platform.policy import Policy
from fairride.sim import events
from fairride.sim.aftermath import Aftermath
from fairride.sim.audit.stability import Examination, Verdict
from fairride.sim.behaviour import Behaviour
from fairride.sim.clock import Clock
from fairride.sim.intentions import BOOKING_WINDOW_MIN, Intentions
from fairride.sim.narrator import FollowedTraveler
from fairride.sim.population import Luck, Population
from fairride.sim.traveler import Process, Traveler

_TICKS = 20
_NO_VERDICT = Verdict(0.0, 0.0, False, False)


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same for a period from day to day."""

    people: Population
    alone: Equilibrium
    policy: Policy
    behaviour: Behaviour
    follow: str | None = None


class Scene:
    """All that the travelers of a period share: the clock, the book, the board and the roads."""

    # Known once the tickets are issued:
    clearing: Clearing
    tickets: Pairing
    examination: Examination
    # Known once the roads are open:
    aftermath: Aftermath
    times: Floats
    """Once played: when each member left and arrived."""

    def __init__(
        self,
        setting: Setting,
        today: Intentions,
        precedent: Precedent | None,
        emit: events.Listener,
    ) -> None:
        self.setting, self.people, self.today, self.emit = setting, setting.people, today, emit
        cutoff = self.people.timetable.cutoff_min
        self.clock, self.book = Clock(cutoff - BOOKING_WINDOW_MIN), OrderBook(cutoff)
        self.tickets_issued, self.roads_open = self.clock.event(), self.clock.event()
        self.arrived = 0
        self._precedent = precedent
        self._rides: dict[int, simpy.Event] = {}
        # Made in the order in which they will act, travelers lie in memory in that order too.
        booking = np.flatnonzero(today.books)
        self._cast = booking[np.argsort(today.books_at[booking])]

    def play(self) -> None:
        """Run the period until the last traveler has arrived."""
        today, roster, travelers = self.today, self.people.roster, list[Traveler]()
        self.clock.process(self._operate(travelers))
        followed = (
            roster.ids.index(self.setting.follow) if self.setting.follow in roster.ids else None
        )
        trips = today.is_driver, roster.origin, roster.destination
        columns = (
            c[self._cast].tolist()
            for c in (*trips, today.books_at, today.cancels_at, today.leaves_at)
        )
        for me, is_driver, origin, destination, *times in zip(
            self._cast.tolist(), *columns, strict=True
        ):
            kind = FollowedTraveler if me == followed else Traveler
            travelers.append(kind(self, Booking(me, is_driver, origin, destination), *times))
        self.clock.process(self._wake(travelers))
        self.clock.run()
        self.times = self._by_member([(t.left_at, t.arrived_at) for t in travelers], 2)

    def ticket(self, traveler: int) -> Ticket:
        return Ticket(*self._ticket_rows.item(traveler))

    def ride_of(self, passenger: int) -> simpy.Event:
        """Succeeds at the drop-off, with its time and the pickup's. Each of the pair asks once."""
        ride = self._rides.pop(passenger, None)
        if ride is None:
            ride = self._rides[passenger] = simpy.Event(self.clock)
        return ride

    def _wake(self, travelers: list[Traveler]) -> Process:
        """Start each traveler's process when it has something to do, to keep the queue short."""
        for traveler in travelers:
            yield self.clock.at(traveler.books_at)
            self.clock.process(traveler.live())

    def _operate(self, travelers: list[Traveler]) -> Process:
        """The platform's day."""
        clock, book, everyone = self.clock, self.book, len(self._cast)

        def phase(name: events.Phase) -> None:
            self.emit(events.PhaseStarted(name, clock.now))

        phase("book")
        yield from self._watch(
            book.cutoff_min,
            lambda: events.BookingsCounted(
                clock.now, book.requests, book.offers, book.cancelled, everyone
            ),
        )
        phase("match")
        self._clear()
        phase("audit")
        self.examination = Examination(self.clearing.board())
        # The travelers have waited longer for this event, so all have answered when it returns.
        yield self.tickets_issued.succeed()
        self.aftermath = Aftermath.of(
            self.today,
            self.clearing.solution.plan,
            self.tickets,
            self._by_member([traveler.verdict or _NO_VERDICT for traveler in travelers], 4),
            self.examination,
            defection=self.setting.behaviour.defection,
        )
        self.emit(events.TicketsAudited(self.aftermath.tally))
        phase("drive")
        self.roads_open.succeed()
        last = self.people.timetable.end_min + self.aftermath.leg_minutes.sum(axis=1).max(initial=0)
        yield from self._watch(
            float(last) + 1, lambda: events.ArrivalsCounted(clock.now, self.arrived, everyone)
        )
        phase("settle")

    def _watch(self, until: float, count: Callable[[], events.Event]) -> Process:
        for time in np.linspace(self.clock.now, until, _TICKS + 1)[1:].tolist():
            yield self.clock.timeout(time - self.clock.now)
            self.emit(count())

    def _clear(self) -> None:
        policy, people, bookings = self.setting.policy, self.people, self.book.close()
        market, member_of = bookings.aggregate(people.world.network, people.trips, policy)

        def progress(line: str) -> None:
            self.emit(events.SolverProgressed(line))

        solution = optimise(market, self.setting.alone, policy, progress, self._precedent)
        self.clearing = Clearing.of(solution, policy)
        rng = self.today.generator(Luck.LOTTERY)
        self.tickets = draw_pairs(bookings, member_of, self.clearing, self.today.leaves_at, rng)
        _, pickup, drop_off, _ = self.today.stops(self.tickets)
        amount = np.where(self.today.is_driver, self.tickets.payout, self.tickets.price)
        self._ticket_rows = np.asarray(
            np.rec.fromarrays([self.tickets.partner, pickup, drop_off, amount])
        )
        self.emit(events.MarketCleared(self.clearing))

    def _by_member(self, rows: Sequence[tuple[float, ...]], width: int) -> Floats:
        """The travelers' rows in the population's order, with zeros for those who did not book."""
        table = np.zeros((len(self.people), width))
        table[self._cast] = np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, width)
        return table
