"""From the files that a scenario names to a world of roads, periods and people."""
