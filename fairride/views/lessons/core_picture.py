"""Lesson 3: the core, drawn by asking the travelers about every price on a grid."""

from collections.abc import Mapping

import numpy as np
from rich.table import Table
from rich.text import Text

from fairride.optimizer.pricing import fair
from fairride.scenario.schema import Scenario
from fairride.views.lessons.room import Room, read_numbers
from fairride.views.lessons.toy import answers_table
from fairride.views.lessons.toy_people import Toy
from fairride.views.terminal.printing import plain

Prices = tuple[float, float]


class Picture:
    """The first ride's price runs across, and the second's up."""

    def __init__(self, toy: Toy, rows: int) -> None:
        rides, self._toy = toy.clearing.rides, toy
        low, high = rides.driver_reservation + rides.fee, rides.passenger_cost
        self._across = np.linspace(low[0], high[0], 2 * rows - 1)
        self._up = np.linspace(high[1], low[1], rows)
        self._stable = [
            [toy.at_prices(x, y).tally().stable for x in self._across] for y in self._up
        ]

    def draw(self, marks: Mapping[str, Prices], beside: object) -> Table:
        cells = [
            [("█", "cyan") if stable else ("·", "dim") for stable in row] for row in self._stable
        ]
        for letter, (x, y) in marks.items():
            if (
                self._across[0] - 1e-9 <= x <= self._across[-1] + 1e-9
                and self._up[-1] - 1e-9 <= y <= self._up[0] + 1e-9
            ):
                row, column = int(abs(self._up - y).argmin()), int(abs(self._across - x).argmin())
                cells[row][column] = letter, "bold reverse yellow"
        text, width = Text(f"{self._toy.passengers[1]} pays\n", no_wrap=True), len(self._across)
        for row, (y, line) in enumerate(zip(self._up, cells, strict=True)):
            text.append(f"{y:5.3g} ┤" if row % (len(self._up) // 2) == 0 else "      │")
            text.append_text(Text.assemble(*line, "\n"))
        left, right = f"{self._across[0]:.3g}", f"{self._across[-1]:.3g}"
        middle = f"{self._toy.passengers[0]} pays".center(width - len(left) - len(right))
        text.append(f"      └{'─' * width}\n       {left}{middle}{right}")
        both = Table.grid(padding=(0, 3))
        both.add_column(min_width=width + 7)
        both.add_row(text, beside if isinstance(beside, Table) else plain(beside))
        return both


def core(room: Room, scenario: Scenario) -> None:
    toy = Toy.of(scenario)
    rides, picture = toy.clearing.rides, Picture(toy, 21 if room.out.height >= 34 else 13)
    first, second = toy.passengers
    room.page(
        "Two rides have two prices. Each cell is a pair of prices that was put to the four"
        " travelers.",
        picture.draw(
            {},
            "\n█  all four accept\n·  a pair blocks\n\nBeyond the square, somebody loses.\n\nThe"
            " accepted region is the core.",
        ),
    )
    points = zip("LFH", (rides.lowest_price, fair(rides), rides.highest_price), strict=True)
    marks = {letter: (float(price[0]), float(price[1])) for letter, price in points}
    meanings = {
        "L": "lowest: best for every passenger",
        "H": "highest: best for every driver",
        "F": "fair: halfway between",
    }
    legend = "\n\n".join(
        f"{k}  {marks[k][0]:g} and {marks[k][1]:g}\n   {why}" for k, why in meanings.items()
    )
    room.page(
        "The core has two ends, and a linear program finds each. Halfway, each traveler gets"
        " the mean of their worst and best stable outcome.",
        picture.draw(marks, f"\n{legend}"),
    )
    room.page(
        "Your turn. Name the two prices, and the travelers answer.",
        picture.draw(marks, f"\n{legend}"),
    )

    halves = rides.passenger_cost - rides.profit / 2
    for prices in room.trials(
        f"Prices for {first} and {second}",
        _read_prices,
        "Type two numbers with a space between, such as {:g} {:g}.".format(*marks["F"]),
        ["{:.12g} {:.12g}".format(*example) for example in (halves, marks["F"])],
    ):
        check = toy.at_prices(*prices)
        where = "in the core" if check.tally().stable else "outside the core"
        room.page(
            f"X: {first} pays {prices[0]:g} and {second} pays {prices[1]:g}. That is {where}.",
            picture.draw({**marks, "X": prices}, answers_table(toy.answers(check))),
        )
    room.page(
        "Every point of the core is stable, so stability alone does not name a price. The platform "
        "takes the midpoint, which favours neither side.",
        "The stronger the rival pair, the smaller the core. Try: --set toy.epsilon=0.8",
    )


def _read_prices(line: str) -> Prices | None:
    match read_numbers(line, expected=2):
        case [first, second]:
            return first, second
    return None
