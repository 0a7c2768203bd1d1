"""Why a passenger pays what they pay: the rivals and spare seats on either side of the fare."""

from fairride.auditing.saved_tickets import SavedTickets
from fairride.model.rides import NOBODY
from fairride.support.words import money, person


def limits(saved: SavedTickets, passenger: int, me: int = NOBODY) -> str:
    """The fares beyond which the passenger or the driver would leave, if no other fare moved.

    Only a group with one of the two gains or loses by this fare. ``me`` is spoken of as I.
    """
    driver, fare = saved.held.driver.item(passenger), saved.held.payment.item(passenger)
    whose = "My fare" if passenger == me else f"The fare of {_name(saved, passenger, me)}"
    surplus, sentences = (
        saved.examination.surplus,
        [f"{whose} is {money(fare, saved.terms.currency)}."],
    )
    for side, sign, who, other in (
        ("Above", 1, passenger, driver),
        ("Below", -1, driver, passenger),
    ):
        room, choice = surplus.item(who), "drive alone"
        for best in saved.alternatives(who, 1, without=other):
            if -best.gain < room - saved.examination.tolerance:
                room, choice = -best.gain, _choice(saved, who, other, best.members, me)
        limit = money(fare + sign * room, saved.terms.currency)
        sentences.append(f"{side} {limit}, {_name(saved, who, me, 'I')} would rather {choice}.")
    return " ".join(sentences)


def _choice(saved: SavedTickets, who: int, other: int, members: tuple[int, ...], me: int) -> str:
    others, theirs = [member for member in members if member != who], saved.company(members[0])
    names = [_name(saved, member, me) for member in others]
    listed = " and ".join([", ".join(names[:-1]), names[-1]] if names[1:] else names)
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
