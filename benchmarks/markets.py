"""The markets that the planner does not run, each beside the planner's for the same bookings."""

import tempfile
from pathlib import Path

from benchmarks.measure import agree, apart, show
from benchmarks.networks import market
from benchmarks.rides import solving

ONE_SEAT = {"rides.seats": 1}


def given() -> None:
    import fairride

    with tempfile.TemporaryDirectory() as scratch:
        solved = fairride.solve(market("roles-10000", ONE_SEAT))
        rides = solved.rides.assign(passenger=solved.rides["passengers"].str[0])
        rides["price"] = rides["passenger"].map(solved.tickets.set_index("traveler_id")["payment"])
        rides[["driver", "passenger", "price"]].to_csv(
            file := Path(scratch, "rides.csv"), index=False
        )
        ours = apart(solving, "roles-10000", ONE_SEAT, repeats=5)
        theirs = apart(solving, "roles-10000", ONE_SEAT | {"platform.given": file}, repeats=5)
    show("roles-10000, solving", ours)
    show("  judging given rides", theirs, f"{theirs.seconds / ours.seconds:.2f} times as long")
    agree(theirs.answer["total_gain"], ours.answer["total_gain"], 1e-9, "gains")


def main() -> None:
    given()
