"""One period of one day: the platform, the travelers and the roads on one clock."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from fairride.arrays import Columns, Floats, as_numbers
from fairride.clock import Clock, Process
from fairride.platform.service import Marketplace, Platform
from fairride.sim import events
from fairride.sim.audit.stability import Verdict, Verdicts
from fairride.sim.follow import FollowedTraveler
from fairride.sim.intentions import BOOKING_WINDOW_MIN, Intentions
from fairride.sim.outcome import Outcome
from fairride.sim.population import Luck
from fairride.sim.roads import Roads
from fairride.sim.traveler import Traveler

_NO_VERDICT = Verdict(0.0, 0.0, False, False)


class PeriodRun:
    """Starts the processes, and gathers what the travelers decide and do."""

    # Known once it has been played:
    outcome: Outcome
    times: Floats
    """When each member left and arrived."""

    def __init__(
        self, marketplace: Marketplace, today: Intentions, defection: bool, emit: events.Listener
    ) -> None:
        self.today, self._defection, self._emit = today, defection, emit
        cutoff = today.people.timetable.cutoff_min
        self._clock = Clock(cutoff - BOOKING_WINDOW_MIN)
        self.platform, self._roads = Platform(marketplace, self._clock, cutoff), Roads(self._clock)
        # Made in the order in which they will act, travelers lie in memory in that order too.
        booking = np.flatnonzero(today.books)
        self._in_turn = booking[np.argsort(today.books_at[booking])]

    def play(self, warm_start: Columns, follow: str | None = None) -> None:
        """Run the period until the last traveler has arrived."""
        travelers = self._travelers(follow)
        self._clock.process(self._phases(travelers, warm_start))
        self._clock.process(self._wake(travelers))
        self._clock.run()
        self.times = self._by_member(((t.left_at, t.arrived_at) for t in travelers), 2)

    def _travelers(self, follow: str | None) -> list[Traveler]:
        today, people, in_turn = self.today, self.today.people, self._in_turn
        followed = (
            people.roster.ids.index(follow) if follow and follow in people.roster.ids else None
        )
        times = today.books_at[in_turn].tolist(), as_numbers(today.cancels_at[in_turn])
        travelers: list[Traveler] = []
        for booking, books_at, cancels_at in zip(today.bookings.each(in_turn), *times, strict=True):
            kind = FollowedTraveler if booking.traveler == followed else Traveler
            traveler = kind(self.platform, self._roads, booking, books_at, cancels_at)
            if isinstance(traveler, FollowedTraveler):
                traveler.reports_to(self._emit, people.roster.ids, people.world.network.zones)
            travelers.append(traveler)
        return travelers

    def _wake(self, travelers: list[Traveler]) -> Process:
        """Start each traveler's process when it has something to do, and no sooner."""
        alarms = self._clock.at_each(self.today.books_at[self._in_turn])
        for traveler, alarm in zip(travelers, alarms, strict=True):
            if alarm.callbacks is not None:
                yield alarm
            self._clock.process(traveler.live())

    def _phases(self, travelers: list[Traveler], warm_start: Columns) -> Process:
        today, platform, clock, emit = self.today, self.platform, self._clock, self._emit
        lottery = today.generator(Luck.LOTTERY)
        yield from platform.operate(len(today.people), len(travelers), lottery, warm_start, emit)
        said = (traveler.verdict or _NO_VERDICT for traveler in travelers)
        surplus, gain, loses, blocks = self._by_member(said, len(_NO_VERDICT)).T
        verdicts = Verdicts(surplus, gain, loses > 0, blocks > 0)
        self.outcome = Outcome.of(today, platform, verdicts, self._defection)
        emit(events.TicketsAudited(self.outcome.tally))
        emit(events.PhaseStarted("drive", clock.now))
        journeys, traffic = self.outcome.journeys, self.outcome.traffic.equilibrium
        ids = today.people.roster.ids
        emit(events.RoadsOpened(journeys, traffic, today.bookings, today.books, ids))
        self._roads.open(journeys)
        last = journeys.arrives_min.max(initial=today.people.timetable.end_min)
        for tick in clock.ticks(float(last) + 1):
            yield tick
            emit(events.ArrivalsCounted(clock.now, self._roads.arrived, len(travelers)))
        emit(events.PhaseStarted("settle", clock.now))

    def _by_member(self, rows: Iterable[tuple[float, ...]], width: int) -> Floats:
        """The travelers' rows in the population's order, with zeros for those who did not book."""
        table = np.zeros((len(self.today.people), width))
        table[self._in_turn] = np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, width)
        return table
