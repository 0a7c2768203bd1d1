"""Rewrite the tables of docs/scenario.md from the schema."""

from pathlib import Path

from fairride.io.scenario_writer import reference_tables

PAGE = Path(__file__).resolve().parents[1] / "docs" / "scenario.md"
MARK = "<!-- `make reference` writes the rest of this page from the schema. -->\n"

if __name__ == "__main__":
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    PAGE.write_text(f"{introduction}{MARK}\n{reference_tables()}", encoding="utf-8")
