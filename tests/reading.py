"""Reading small inputs that a test writes as text."""

from helpers import write

import fairride
from fairride.inputs.load import read_inputs

TRIPS = "origin,destination,trips\n1,2,100\n"
PLAIN = "from,to,length,free_flow_time\n1,2,10,12\n"


def read(network, trips=TRIPS, bookings=None, **keys):
    files = {"links.csv": network, "trips.csv": trips, "people.csv": bookings}
    paths = [write(name, f) if isinstance(f, str) else f for name, f in files.items()]
    settings = {key.replace("__", "."): value for key, value in keys.items()}
    return read_inputs(fairride.build_scenario(*paths, settings))


def warned(inputs, words):
    return any(words in warning for warning in inputs.warnings)
