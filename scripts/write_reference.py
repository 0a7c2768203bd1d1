"""Rewrite the tables of docs/scenario.md and docs/outputs.md from their declarations."""

from pathlib import Path

from fairride.model.columns import column_tables
from fairride.scenario.writer import reference_tables

DOCS = Path(__file__).resolve().parents[1] / "docs"
MARK = "<!-- `make reference` writes the rest of this page"

if __name__ == "__main__":
    for name, tables in (("scenario.md", reference_tables()), ("outputs.md", column_tables())):
        introduction, _, rest = (DOCS / name).read_text(encoding="utf-8").partition(MARK)
        comment = MARK + rest.partition("\n")[0]
        (DOCS / name).write_text(f"{introduction}{comment}\n\n{tables}", encoding="utf-8")
