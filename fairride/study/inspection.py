"""Auditing a run folder from its saved inputs and tables."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fairride.errors import InputError
from fairride.io.run_folder import TABLES, Run
from fairride.sim.audit.records import Around, Findings, check_period
from fairride.sim.audit.tickets import SavedTickets, Terms

_OBJECTIONS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class AuditedPeriod:
    day: int
    period: int
    findings: Findings
    matches: pd.DataFrame
    core_empty: bool
    subsidy: float = 0.0

    @property
    def place(self) -> str:
        return f"day {self.day}, period {self.period}"


@dataclass
class Audit:
    """Counts add up over all days and periods that were audited."""

    periods_checked: int = 0
    travelers_checked: int = 0
    travelers_blocking: int = 0
    travelers_losing: int = 0
    max_violation: float = 0.0
    """The largest amount of money by which the paper's conditions 20 to 22 fail."""
    relative_gap: float = 0.0
    """The largest equilibrium gap."""
    objections: list[str] = field(default_factory=list)
    """The first few travelers' reasons to walk away."""
    problems: list[str] = field(default_factory=list)
    """Where the tables contradict the inputs or each other."""
    commission: float | None = None
    """The largest of any period; None in the paper's model. Groups are judged after it."""
    subsidy: float | None = None
    """What the platform pays in its place, in all."""

    @property
    def stable(self) -> bool:
        """Whether sound tables show that nobody has reason to walk away."""
        return not (self.travelers_blocking or self.travelers_losing or self.problems)

    def add(self, audited: AuditedPeriod) -> None:
        found, tally = audited.findings, audited.findings.tally
        self.periods_checked += 1
        self.travelers_checked += tally.travelers_checked
        self.travelers_blocking += tally.travelers_blocking
        self.travelers_losing += tally.travelers_losing
        self.max_violation = max(self.max_violation, round(tally.max_violation, 12))
        self.relative_gap = max(self.relative_gap, found.relative_gap)
        self.problems += [f"{audited.place}: {problem}" for problem in found.problems]
        if found.tickets is not None and found.tickets.timed:
            self.commission = max(self.commission or 0.0, found.tickets.commission)
            self.subsidy = (self.subsidy or 0.0) + audited.subsidy
        if found.tickets is not None and len(self.objections) < _OBJECTIONS_SHOWN:
            self.objections += [f"{audited.place}: {why}" for why in objections(found.tickets)]

    def to_json(self) -> dict[str, Any]:
        return {"stable": self.stable, **asdict(self)}


def audit_run(run: Run, day: int | None = None) -> Audit:
    """Audit one day, or all."""
    audit = Audit()
    for audited in audit_periods(run, day):
        audit.add(audited)
    return audit


def audit_periods(run: Run, day: int | None = None) -> Iterator[AuditedPeriod]:
    """Each period's findings in turn, so that only one day is in memory."""
    run.folder_of(day)
    scenario, listed = run.scenario, _listed_figures(run)
    terms = Terms(**scenario.platform.model_dump(include=set(Terms._fields)), rides=scenario.rides)
    everyone = run.populations
    for number in [day] if day else range(1, run.saved_days + 1):
        tables = {name: run.table(name, number) for name in TABLES}
        for name, table in tables.items():
            if "period" not in table or not table["period"].isin(range(1, len(everyone) + 1)).all():
                raise InputError(
                    "damaged: rows of no period", run.folder_of(number) / f"{name}.parquet"
                )
        all_book = number == 1 or not scenario.travelers.learning
        earlier: list[SavedTickets] = []
        for people in everyone:
            try:
                parts = {
                    name: table[table["period"] == people.period] for name, table in tables.items()
                }
                # After a kill, days.csv can lack the last day, whose folder has the same figures.
                figures = (
                    listed.get((number, people.period)) or run.figures(number)[people.period - 1]
                )
                links, later = tables["links"], set(people.roster.return_period.tolist()) - {0}
                home = {
                    p: links["time_alone"][links["period"] == p].to_numpy(np.float64) for p in later
                }
                findings = check_period(
                    people, terms, parts, figures, Around(home, earlier), all_book=all_book
                )
                earlier += [findings.tickets] if later and findings.tickets else []
                core_empty, subsidy = bool(figures["core_empty"]), float(figures.get("subsidy", 0))
            except InputError:
                raise
            except (LookupError, TypeError, ValueError) as error:
                cause = f"damaged: a column is missing or holds the wrong kind of value ({error})"
                raise InputError(cause, run.folder_of(number)) from None
            yield AuditedPeriod(
                number, people.period, findings, parts["matches"], core_empty, subsidy
            )


def last_day_of(run: Run, traveler: str, day: int | None = None) -> int:
    """The last day on which a traveler booked, or ``day`` if they booked on it."""
    run.folder_of(day)
    for number in [day] if day else range(run.saved_days, 0, -1):
        ids = run.table("travelers", number).get("traveler_id", pd.Series())
        if (ids == traveler).any():
            return number
    when = f"on day {day}" if day else "in this run"
    known = ", ".join(map(str, ids.head(3)))
    raise InputError(f"no traveler {traveler!r} booked {when}; ids look like {known}", run.path)


def objections(tickets: SavedTickets) -> list[str]:
    """The blocking group with most to gain, who loses most, and a broken window, in words."""
    found, examination = [], tickets.examination
    surplus, tolerance = examination.surplus, examination.tolerance
    gain = np.where(tickets.bookings.may_ride, examination.gain, -np.inf)
    if gain.max(initial=0) > tolerance:
        row = int(gain.argmax())
        best = [a for a in tickets.alternatives(row, 1) if a.gain >= gain[row] - tolerance]
        members = best[0].members if best else tickets.company(row)
        *some, last = map(tickets.who, dict.fromkeys([row, *members]))
        found.append(f"{', '.join(some)} and {last} would gain {gain[row]:.6g} by riding together")
    if surplus.min(initial=0) < -tolerance:
        row = int(surplus.argmin())
        found.append(f"{tickets.who(row)} would lose {-surplus[row]:.6g} against driving alone")
    for row in np.flatnonzero(examination.misses_window)[:1].tolist():
        found.append(
            f"the timetable of {tickets.who(row)} breaks their window, or cannot be driven"
        )
    return found


def _listed_figures(run: Run) -> dict[tuple[int, int], dict[Any, Any]]:
    file = run.path / "days.csv"
    if not file.exists():
        return {}
    try:
        rows = pd.read_csv(file).to_dict("records")
        listed = {(row["day"], row["period"]): row for row in rows}
    except (KeyError, ValueError):
        raise InputError("damaged; `fairride resume` writes it again", file) from None
    if len(listed) < len(rows) or not {day for day, _ in listed} <= set(
        range(1, run.saved_days + 1)
    ):
        raise InputError("damaged: it lists a period twice, or a day that is not saved", file)
    return listed
