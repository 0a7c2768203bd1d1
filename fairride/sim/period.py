"""One period of one day: the platform, the travelers and the roads on one clock."""

import numpy as np

from fairride.model.rides import NOBODY
from fairride.platform.book import OrderBook
from fairride.platform.service import Marketplace, Platform
from fairride.sim import events
from fairride.sim.driving import Roads
from fairride.sim.follow import Narrator
from fairride.sim.intentions import BOOKING_WINDOW_MIN, Intentions
from fairride.sim.outcome import Outcome
from fairride.sim.population import Luck
from fairride.sim.traveler import Travelers
from fairride.support.arrays import Columns, Ints, entries
from fairride.support.clock import Clock, Process


class PeriodRun:
    """Starts the processes, and gathers what the travelers decide and do."""

    outcome: Outcome
    """Known once it has been played."""

    def __init__(
        self, marketplace: Marketplace, today: Intentions, defection: bool, emit: events.Listener
    ) -> None:
        self.today, self._defection, self._emit = today, defection, emit
        cutoff = today.people.timetable.cutoff_min
        self._clock = Clock(cutoff - BOOKING_WINDOW_MIN)
        self.platform = Platform(marketplace, self._clock, OrderBook(today.bookings, cutoff))

    def play(self, warm_start: Columns, follow: str | None = None) -> None:
        """Run the period until the last traveler has arrived."""
        today, booking = self.today, np.flatnonzero(self.today.books)
        travelers = Travelers(self.platform, Roads(self._clock), today.cancels_at)
        self._clock.process(self._phases(travelers, len(booking), warm_start))
        in_turn = booking[np.argsort(today.books_at[booking])]
        self._clock.process(self._wake(travelers, in_turn, follow))
        self._clock.run()

    def _wake(self, travelers: Travelers, in_turn: Ints, follow: str | None) -> Process:
        """Start each traveler's process when it has something to do, and no sooner."""
        ids, books_at = self.today.people.signups.ids, self.today.books_at[in_turn]
        followed = ids.index(follow) if follow and follow in ids else NOBODY
        narrator = Narrator(travelers, self.today, followed, self._emit)
        start, live, alarms = self._clock.process, travelers.live, self._clock.at_each(books_at)
        for me, minute, alarm in zip(entries(in_turn), entries(books_at), alarms, strict=True):
            if alarm.callbacks is not None:
                yield alarm
            start(live(me, minute, narrator if me == followed else None))

    def _phases(self, travelers: Travelers, expected: int, warm_start: Columns) -> Process:
        today, platform, clock, emit = self.today, self.platform, self._clock, self._emit
        yield from platform.operate(expected, today.generator(Luck.LOTTERY), warm_start, emit)
        self.outcome = Outcome.of(today, platform, travelers.verdicts, self._defection)
        emit(events.TicketsAudited(self.outcome.tally))
        emit(events.PhaseStarted("drive", clock.now))
        journeys, traffic = self.outcome.journeys, self.outcome.traffic.equilibrium
        ids = today.people.signups.ids
        emit(events.RoadsOpened(journeys, traffic, today.bookings, today.books, ids))
        travelers.roads.open(journeys)
        last = journeys.arrives_min.max(initial=today.people.timetable.end_min)
        for tick in clock.ticks(float(last) + 1):
            yield tick
            emit(events.ArrivalsCounted(clock.now, travelers.roads.arrived, expected))
        emit(events.PhaseStarted("settle", clock.now))
