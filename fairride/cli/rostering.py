"""From a sign-up sheet to a roster, in one command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from fairride.cli import ctrl_c
from fairride.cli import options as opt
from fairride.cli.loading import announcing_compilation, credit, scenario_of
from fairride.support.errors import InputError

if TYPE_CHECKING:
    from fairride.scenario.schema import Scenario


def roster(
    sheet: Annotated[
        str,
        Argument(metavar="SHEET", help="A table of bookings, or a scenario that names one."),
    ],
    network: opt.NetworkPath = None,
    to: opt.Destination = None,
    out: opt.NewRun = None,
    trips: Annotated[Path | None, Option(help="A trip table of the other traffic.")] = None,
    seed: opt.Seed = None,
    overrides: opt.Overrides = None,
    decimal_comma: opt.DecimalComma = False,
    quiet: opt.Quiet = False,
) -> None:
    """Share out a sign-up sheet into cars. Exits 1 if the audit fails."""
    scenario = _scenario(sheet, network, trips, to, seed, overrides or [])

    from fairride.study.roster import roster_of
    from fairride.study.runs import start_run
    from fairride.views.roster.listing import show_roster, write_roster_table
    from fairride.views.roster.roster_page import write_roster_page
    from fairride.views.terminal.printing import console, say, warn, working

    with announcing_compilation(), working("sharing out the cars", quiet=quiet):
        with start_run(scenario, out) as opened:
            run = opened.play(lambda _: ctrl_c.stop_if_pressed())
        day = roster_of(run)
        files = write_roster_page(day), write_roster_table(day, "," if decimal_comma else ".")
    if not quiet:
        show_roster(console(), day)
        credit(run.inputs.world.network)
    warn([*run.warnings, *day.audit.problems, *day.audit.objections])
    say(console(), run.path if quiet else f"\nWrote {files[0]} and {files[1]}")
    raise Exit(0 if day.audit.stable else 1)


def _scenario(
    sheet: str,
    network: Path | None,
    trips: Path | None,
    to: str | None,
    seed: int | None,
    overrides: list[str],
) -> "Scenario":
    """One day with ``[rides]``, of a scenario or of a sheet on a network."""
    from fairride.scenario.loader import bundled_scenarios

    flags = {"rides": {}, "demand.untimed": "together", "run.days": 1, "run.seed": seed}
    file = Path(sheet)
    if sheet in bundled_scenarios() or file.is_dir() or file.suffix.lower() == ".toml":
        scenario = scenario_of(sheet, overrides, network, trips, None, flags, to)
        if scenario.demand.bookings is None and scenario.toy is None:
            raise InputError("names no sign-up sheet; set demand.bookings", sheet)
        return scenario
    if not file.exists():
        raise InputError("no such file; for one to fill in: fairride init DIR --from carpool", file)
    if network is None:
        raise InputError("needs the roads too, as in --network region.osm.pbf", file)
    is_named = any(assignment.partition("=")[0].strip() == "name" for assignment in overrides)
    name = None if is_named else file.stem
    return scenario_of(None, overrides, network, trips, file, flags | {"name": name}, to)
