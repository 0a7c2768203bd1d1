"""Repeated days: each period in turn, and what one day hands to the next."""

from dataclasses import asdict

from fairride.arrays import Columns, ratio
from fairride.collector import collector_paused
from fairride.errors import InputError
from fairride.network.equilibrium import equilibrate
from fairride.optimizer.precedent import Precedent
from fairride.platform.clearing import check_policy
from fairride.platform.policy import Policy
from fairride.sim import events
from fairride.sim.behaviour import Behaviour
from fairride.sim.intentions import Intentions
from fairride.sim.learning import Memory
from fairride.sim.population import Population
from fairride.sim.record import record, rewards_of, surplus_of
from fairride.sim.scene import Scene, Setting


class Simulation:
    """A day depends only on these arguments, its number, and the carry of the day before."""

    def __init__(
        self,
        everyone: list[Population],
        policy: Policy,
        behaviour: Behaviour,
        follow: str | None = None,
    ) -> None:
        check_policy(policy)
        if follow is not None and not any(follow in people.roster.ids for people in everyone):
            some = [label for people in everyone for label in people.roster.ids[:3]]
            raise InputError(f"no traveler has the id {follow!r}; ids look like {', '.join(some)}")
        self._settings = [
            Setting(
                people, equilibrate(people.world.network, people.trips), policy, behaviour, follow
            )
            for people in everyone
        ]

    def run(self, days: range, emit: events.Listener, carry: Columns | None = None) -> None:
        """Simulate the days, telling ``emit`` what happens."""
        for day in days:
            played = [self._period(setting, day, carry or {}, emit) for setting in self._settings]
            carry = {key: array for _, part in played for key, array in part.items()}
            emit(events.DayEnded(day, tuple(ended for ended, _ in played), carry))

    def _period(
        self, setting: Setting, day: int, carry: Columns, emit: events.Listener
    ) -> tuple[events.PeriodEnded, Columns]:
        people, behaviour = setting.people, setting.behaviour

        def carried(kind: str) -> Columns:
            prefix = f"{people.period}.{kind}."
            return {k.removeprefix(prefix): v for k, v in carry.items() if k.startswith(prefix)}

        emit(events.PeriodStarted(day, people.period, people.timetable.name))
        memory = None
        if behaviour.learning:
            memory = Memory(**carried("memory")) if day > 1 else Memory.fresh(len(people))
        precedent = Precedent(**carried("precedent")) if carried("precedent") else None
        today = Intentions.draw(people, day, behaviour, memory)
        scene = Scene(setting, today, precedent, emit)
        with collector_paused():
            scene.play()
        ended = record(scene)
        emit(ended)
        parts = {"precedent": Precedent.of(scene.clearing.solution.plan)._asdict()}
        if memory is not None:
            cost = scene.examination.cost[people.roster.origin, people.roster.destination]
            gained = ratio(surplus_of(scene) + rewards_of(scene), cost, otherwise=0.0)
            alone = ~scene.aftermath.pairing.paired
            memory = memory.after(
                today.takes_part, today.is_driver, gained, alone, behaviour.learning_rate
            )
            parts["memory"] = asdict(memory)
        return ended, {
            f"{people.period}.{kind}.{name}": array
            for kind, arrays in parts.items()
            for name, array in arrays.items()
        }
