"""Why a passenger pays what they pay: the rivals and spare seats on either side of the fare."""

from fairride.auditing.saved_tickets import SavedTickets
from fairride.model.rides import NOBODY
from fairride.support.words import and_list, money, person


def limits(saved: SavedTickets, passenger: int, me: int = NOBODY) -> str:
    """The fares beyond which the passenger or the driver would leave, if no other fare moved.

    Only a group with one of the two gains or loses by this fare. ``me`` is spoken of as I.
    """
    whose = "My fare" if passenger == me else f"The fare of {_name(saved, passenger, me)}"
    fare = money(saved.held.payment.item(passenger), saved.terms.currency)
    return (
        f"{whose} is {fare}. {_limit(saved, passenger, 1, me)} {_limit(saved, passenger, -1, me)}"
    )


def why_cheap(saved: SavedTickets, passenger: int) -> str:
    """Of a fare that is next to nothing, or less."""
    costs, currency, name = saved.costs, saved.terms.currency, _name(saved, passenger, NOBODY)
    by_the_minute, ways = saved.bookings.value_of_time[passenger] / 60, [costs, costs.home]
    direct = sum(
        way.direct_min[passenger] for way in ways if way and way.bookings.booked[passenger]
    )
    spared = costs.alone[passenger] - by_the_minute * direct
    lost = spared - saved.examination.surplus[passenger] - saved.held.payment[passenger]
    words = f"Driving would cost {name} {money(spared, currency)}"
    if by_the_minute and lost / by_the_minute >= 0.5:
        longer = f"the ride takes {lost / by_the_minute:.0f} min longer"
        words += f", but {longer}, which counts as {money(lost, currency)}"
    return f"{words}. {_limit(saved, passenger, 1, NOBODY)}"


def _limit(saved: SavedTickets, passenger: int, sign: int, me: int) -> str:
    """The highest fare, or with a ``sign`` of -1 the lowest."""
    who, other = (passenger, saved.held.driver.item(passenger))[::sign]
    room, choice = saved.examination.surplus.item(who), "drive alone"
    for best in saved.alternatives(who, 1, without=other):
        if -best.gain < room - saved.examination.tolerance:
            room, choice = -best.gain, _choice(saved, who, other, best.members, me)
    if choice == "drive alone" and saved.bookings.no_car[who]:
        choice = "make that trip alone"
    limit = money(saved.held.payment.item(passenger) + sign * room, saved.terms.currency)
    side = "Above" if sign > 0 else "Below"
    return f"{side} {limit}, {_name(saved, who, me, 'I')} would rather {choice}."


def _choice(saved: SavedTickets, who: int, other: int, members: tuple[int, ...], me: int) -> str:
    others, theirs = [member for member in members if member != who], saved.company(members[0])
    names = [_name(saved, member, me) for member in others]
    listed = and_list(names)
    if {*members, other} == set(saved.company(who)):
        return f"share with {listed}, and go without {_name(saved, other, me)}"
    if theirs and members[0] == theirs[0] and set(others) == set(theirs):
        return f"take the spare seat that {names[0]} has"
    if len(others) > 1:
        return f"share a car with {listed}"
    verb = "take" if members[0] == who else "ride with"
    if others[0] in saved.company(who):
        return f"{verb} only {listed}"
    now = "is now in another ride" if saved.company(others[0]) else "now goes alone"
    return f"{verb} {listed}, who {now}"


def _name(saved: SavedTickets, row: int, me: int, mine: str = "me") -> str:
    return mine if row == me else person(saved.table["traveler_id"].iloc[row])
