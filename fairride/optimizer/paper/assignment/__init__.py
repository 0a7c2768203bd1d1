"""The paper's assignment game: its matching, its core, and rounds of both with the traffic."""
