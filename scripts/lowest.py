"""Print the lowest version that pyproject.toml allows of each package, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for wanted in (*project["dependencies"], *(w for e in extras if e != "dev" for w in extras[e])):
    if bound := re.match(r"([\w-]+)>=([\d.]+)", wanted):
        print(f"{bound[1]}=={bound[2]}")
