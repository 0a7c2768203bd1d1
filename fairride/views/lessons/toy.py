"""Lessons 1 and 2: the toy market, and why fifty-fifty fails in it."""

import math
from itertools import product

from rich.table import Table
from rich.text import Text

from fairride.charts.layout import node_places
from fairride.network.roads import Network
from fairride.scenario.loader import load_scenario
from fairride.scenario.schema import Scenario
from fairride.sim import events
from fairride.study.compare import under_rule
from fairride.study.runs import unsaved_days
from fairride.views.lessons.room import Room
from fairride.views.lessons.toy_people import Toy
from fairride.views.terminal.canvas import Look, Stroke
from fairride.views.terminal.printing import facts, plain, table
from fairride.views.terminal.road_map import RoadMap


def market(room: Room, scenario: Scenario) -> None:
    toy = Toy.of(scenario)
    rides, fee = toy.clearing.rides, scenario.platform.fee
    alone = [
        (name, "passenger", f"{cost:g}")
        for name, cost in zip(toy.passengers, rides.passenger_cost, strict=True)
    ]
    alone += [
        (name, "driver", f"{cost:g}")
        for name, cost in zip(toy.drivers, rides.driver_cost, strict=True)
    ]
    room.page(
        "Four people go to work, each with a car. Two would ride with someone, and two would take "
        f"someone along. Fuel costs {scenario.platform.fuel_cost_per_km:g} a kilometre.",
        _map(room, toy.board.network),
        "Each road has its kilometres on it. Between homes, roads lead from a driver to a"
        " passenger, and between works from a passenger to a driver.",
    )
    room.page(
        "Alone, each takes the straight road from home to work.",
        table(("Who", "Role", "Fuel alone"), alone, left=2),
        "A passenger will pay at most the fuel of driving alone. That is the passenger's "
        "reservation price, and it is the same whoever drives.",
    )
    pairs = [(p, d, toy.profit(p, d)) for p, d in product(range(2), repeat=2)]
    possible = [(p, d, profit) for p, d, profit in pairs if math.isfinite(profit)]
    extra = {(p, d): rides.passenger_cost[p] - profit - fee for p, d, profit in possible}
    room.page(
        "A driver goes to the passenger's home, on to the passenger's work, and then to their own.",
        "   driver's home ──► pickup ══════════► drop-off ──► driver's work",
        table(
            ("Driver", "Carrying", "Fuel with them", "Fuel alone", "Extra"),
            [
                (
                    toy.drivers[d],
                    toy.passengers[p],
                    f"{rides.driver_cost[d] + more:g}",
                    f"{rides.driver_cost[d]:g}",
                    f"{more:g}",
                )
                for (p, d), more in extra.items()
            ],
            left=2,
        ),
        "The extra fuel is the least a driver will take: the driver's reservation price. It depends"
        " on the passenger. A pair that is not listed has no road between them.",
    )
    room.page(
        "The gap between the two reservation prices is the pair's profit: fuel that nobody burns"
        + (f", less the platform's fee of {fee:g}." if fee else "."),
        table(
            ("Pair", "Most paid", "Least taken", "Profit"),
            [
                (
                    f"{toy.passengers[p]} with {toy.drivers[d]}",
                    f"{rides.passenger_cost[p]:g}",
                    f"{extra[p, d]:g}",
                    f"{profit:g}",
                )
                for p, d, profit in possible
            ],
        ),
        "The price only decides who gets how much of it. Which pairs should the platform make?",
    )
    p, d, best = max(possible, key=lambda pair: pair[2])
    solution = toy.clearing.solution
    room.page(
        table(
            ("Matching", "Total profit"),
            [
                (f"{toy.passengers[p]} with {toy.drivers[d]}, the others alone", f"{best:g}"),
                (plain(_both(toy), "bold green"), plain(f"{rides.profit.sum():g}", "bold green")),
            ],
        ),
        "The best single pair is not part of the best matching, because it strands the other two.",
        f"The optimizer's matching takes the kilometres driven from {solution.alone.car_km:g} to "
        f"{solution.traffic.car_km:g}. The most profit and the fewest kilometres are one goal.",
        f"But {toy.passengers[p]} and {toy.drivers[d]} know what they could make together. "
        "The prices must keep them from leaving.",
    )


def fifty_fifty(room: Room, scenario: Scenario) -> None:
    halves = {"platform.pricing": "equal-surplus", "travelers.defection": True, "run.days": 1}
    scenario = load_scenario(scenario, halves)
    toy = Toy.of(scenario)
    check, price = toy.examination, toy.clearing.price
    u, v = toy.surpluses
    room.page(
        f"The platform matches {_both(toy)}, and gives each of a pair half its profit.",
        table(
            ("Ride", "Profit", "Price", "Passenger gains", "Driver gains"),
            [
                (
                    f"{toy.passengers[k]} with {toy.drivers[k]}",
                    *(f"{x[k]:g}" for x in (toy.clearing.rides.profit, price, u, v)),
                )
                for k in range(2)
            ],
        ),
        "Nobody loses, and all gain alike. What could go wrong?",
    )
    p, d = max(((0, 1), (1, 0)), key=lambda pair: toy.profit(*pair))
    rider, driver, together = toy.passengers[p], toy.drivers[d], toy.profit(p, d)
    room.page(
        "Each traveler reads the published travel times and prices, and looks at every other"
        " partner.",
        f"{rider} looks at {driver}. They now gain {u[p]:g} and {v[d]:g}, which is {u[p] + v[d]:g} "
        f"between them. Together they would make {together:g}.",
        answers_table(toy.answers(check)),
        "Two people who both do better by leaving their partners are a blocking pair.",
    )
    ended: list[events.Event] = []
    day = unsaved_days(scenario, ended.append)[0]
    travelers = next(e for e in ended if isinstance(e, events.PeriodEnded)).tables["travelers"]
    columns = (travelers[name] for name in ("traveler_id", "status", "partner_id", "surplus"))
    room.page(
        "Now the day is simulated, and travelers are free to leave.",
        table(
            ("Who", "What happens", "Rides with", "Gains"),
            [
                (who, status, partner or "nobody", f"{gain:g}")
                for who, status, partner, gain in zip(*columns, strict=True)
            ],
            left=3,
        ),
        f"The cars drive {day['car_km']:g} km, where the plan had {day['planned_car_km']:g}.",
    )
    fair = under_rule(toy.clearing, "fair").price
    room.page(
        f"The cure is to pay people for their alternatives. At prices of {fair[0]:g} and"
        f" {fair[1]:g}:",
        answers_table(toy.answers(toy.at_prices(*fair))),
        f"{rider} and {driver} now get at least {together:g} between them, so they stay. Prices at "
        "which nobody loses and no pair blocks are called stable.",
    )


def _map(room: Room, network: Network) -> Text:
    size = min(room.out.width - 2, 78), min(max(room.out.height - 10, 7), 16)
    roads = RoadMap(network, node_places(network), *size, Look.of(room.out))
    canvas = roads.draw(None, unused=Stroke.SOLID)
    for start, end, km in zip(network.tail, network.head, network.length_km, strict=True):
        ends = roads.points[[start, end]]
        gap = " " * int(abs(ends[0, 1] - ends[1, 1]) < 1)  # A level road would run into the words.
        canvas.label(ends.mean(axis=0), f"{gap}{km:g} km{gap}", "bold cyan", on=True)
    return Text("\n", no_wrap=True).join(canvas.rows())


def answers_table(answers: list[tuple[str, str, bool]]) -> Table:
    return facts(
        (name, plain(words, "green" if accepts else "red")) for name, words, accepts in answers
    )


def _both(toy: Toy) -> str:
    return " and ".join(f"{p} with {d}" for p, d in zip(toy.passengers, toy.drivers, strict=True))
