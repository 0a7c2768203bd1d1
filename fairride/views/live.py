"""The live view of a run: one screen that fits 80 by 24."""

from collections import defaultdict
from collections.abc import Sequence
from typing import get_args

from rich.console import Console, Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from fairride.io.run_folder import Run
from fairride.platform.figures import solving_figures
from fairride.sim import events
from fairride.sim.world import clock_text
from fairride.views import glyphs, phrases
from fairride.views.market import busiest_links, sample_rides
from fairride.views.terminal import plain

_FIXED_LINES = 13
"""The header, four lines of status, the panels' borders and headings, and room for the prompt."""


class LiveView:
    """A listener that Rich can draw at any moment."""

    def __init__(self, out: Console, run: Run, follow: str | None) -> None:
        self._out, self._scenario, self._follow = out, run.scenario, follow
        self._saved: dict[int, float] = defaultdict(float)
        for row in run.days.to_dict("records"):
            self._saved[row["day"]] += row["car_km_saved"]
        self._where, self._phase, self._clock = "", "book", 0.0
        self._status = dict.fromkeys(("Bookings", "Solver", "Audit", "Roads"), plain(""))
        self._links: list[tuple[str, ...]] = []
        self._rides: list[tuple[str, ...]] = []
        self._news: list[str] = []
        self._rests_on: tuple[float, float] | tuple[None, None] = None, None

    def __call__(self, event: events.Event) -> None:
        status = self._status
        match event:
            case events.PeriodStarted(day, period, name):
                self._where = f"day {day} of {self._scenario.run.days} · {name}"
                self._status = dict.fromkeys(status, plain("…", "dim"))
                self._news = [] if period == 1 else self._news
            case events.PhaseStarted(phase, clock):
                self._phase, self._clock = phase, clock
            case events.BookingsCounted(clock, requests, offers, cancelled, expected):
                self._clock, gone = clock, f", {cancelled:,} cancelled" if cancelled else ""
                words = f"{requests:,} requests, {offers:,} offers{gone}"
                status["Bookings"] = _gauge(requests + offers + cancelled, expected, words)
            case events.SolverProgressed(line):
                status["Solver"] = plain(line, "yellow")
            case events.MarketCleared(clearing):
                solution = clearing.solution
                rides = phrases.counted(int(solution.traffic.rides.count.sum()), "ride")
                how = phrases.method(solving_figures(solution))
                status["Solver"] = plain(f"{rides}: {how}")
                if clearing.rules is not None:
                    self._rests_on = clearing.commission, clearing.subsidy
                self._links = busiest_links(solution.traffic.equilibrium, 10)
                self._rides = sample_rides(clearing, 10)
            case events.TicketsAudited(tally):
                words = phrases.verdict(
                    *tally, *self._rests_on, currency=self._scenario.platform.currency
                )
                status["Audit"] = plain(words, "green" if tally.stable else "red")
            case events.ArrivalsCounted(clock, arrived, expected):
                self._clock = clock
                status["Roads"] = _gauge(arrived, expected, f"{arrived:,} of {expected:,} arrived")
            case events.TravelerNews(_, clock, text):
                self._news.append(f"{clock_text(clock)}  {text}")
            case events.DayEnded(day, periods):
                self._saved[day] = sum(period.figures["car_km_saved"] for period in periods)

    def __rich__(self) -> RenderableType:
        spare = max(self._out.height - _FIXED_LINES, 4)
        news = min(6, spare // 2 - 1) if self._follow else 0
        spare -= news + 2 * bool(news)
        rows = min(10, (spare + 1) // 2 + 1, spare - 1)
        parts = [self._header(), _grid(list(self._status.items()), (9, None)), self._tables(rows)]
        parts.append(self._chart(min(max(spare - rows, 1), 8)))
        if self._follow:
            lines = _grid([(line,) for line in self._news[-news:]], (None,))
            parts.append(_panel(lines, f"Following {self._follow}", news))
        return Group(*parts)

    def _header(self) -> RenderableType:
        phases = Text(f"{clock_text(self._clock)} ")
        for phase in get_args(events.Phase):
            now = phase == self._phase
            phases.append(f"[{phase}]" if now else f" {phase} ", "bold cyan" if now else "dim")
        title = plain(f"{self._scenario.name} · {self._where}", "bold")
        return _grid([(title, phases)], (None, len(phases)))

    def _tables(self, rows: int) -> RenderableType:
        links = [(name, load) for name, _, _, load in self._links[:rows]]
        rides = [(rider, driver, price) for rider, driver, _, price, *_ in self._rides[:rows]]
        both = Table.grid(expand=True)
        both.add_column(ratio=3)
        both.add_column(ratio=5)
        link_head = plain("link", "dim"), plain("load", "dim")
        ride_head = tuple(plain(name, "dim") for name in ("passenger", "driver", "price"))
        width = max([5, *(len(price) for *_, price in rides)])
        both.add_row(
            _panel(_grid([link_head, *links], (None, 5)), "Busiest links", rows + 1),
            _panel(_grid([ride_head, *rides], (None, None, width)), "Sample matches", rows + 1),
        )
        return both

    def _chart(self, height: int) -> RenderableType:
        saved = list(self._saved.values())
        top = max(saved, default=0.0)
        rows = glyphs.columns(saved, self._scenario.run.days, self._out.width - 14, height, top)
        scale = [phrases.km(top) if saved else "", *[""] * (height - 2), "0"][:height]
        title = "Car-km saved by day" + (f": latest {phrases.km(saved[-1])}" if saved else "")
        lines = [
            (plain(mark.rjust(9), "dim"), Text(row, "green"))
            for mark, row in zip(scale, rows, strict=True)
        ]
        return _panel(_grid(lines, (9, None)), title, height)


def _gauge(done: int, expected: int, words: str) -> Text:
    return Text.assemble((glyphs.bar(done / expected if expected else 1, 20), "cyan"), " ", words)


def _grid(rows: Sequence[Sequence[str | Text]], widths: tuple[int | None, ...]) -> Table:
    """Columns of fixed width, or sharing the rest, that cut what does not fit."""
    grid = Table.grid(expand=True, padding=(0, 1))
    for width in widths:
        grid.add_column(width=width, ratio=None if width else 1, no_wrap=True, overflow="ellipsis")
    for row in rows:
        grid.add_row(*(cell if isinstance(cell, Text) else plain(cell) for cell in row))
    return grid


def _panel(body: RenderableType, title: str, lines: int) -> Panel:
    return Panel(
        body,
        title=plain(title, "not dim bold"),
        title_align="left",
        height=lines + 2,
        border_style="dim",
    )
