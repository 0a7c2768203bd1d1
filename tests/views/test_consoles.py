"""Output for narrow terminals, old encodings and the shells of Windows."""

import io

import pytest
from rich.console import Console

from fairride.support.shell import quoted
from fairride.views.phrases import money
from fairride.views.terminal.fallback import IN_ASCII
from fairride.views.terminal.glyphs import bar, columns
from fairride.views.terminal.printing import print_whole


@pytest.mark.parametrize("width", [20, 50, 80, 200])
def test_a_wide_table_breaks_no_number(width):
    out = Console(file=io.StringIO(), width=width)
    row = ["passenger-optimal", 0.125, *(f"{k},234,567.8±12,345.6" for k in range(1, 5))]
    print_whole(out, ["pricing", "fee", "a", "b", "c", "d"], [row], left=2)
    text = out.file.getvalue()
    assert set(map(str, row)) <= set(text.split())
    assert max(map(len, text.splitlines())) <= max(width, 50)


def test_charts_fall_back_to_ascii_where_the_encoding_lacks_them():
    chart = f"{bar(0.5, 4)} {columns([1, 4, 8], 3, 3, 1, 8)[0]} Zürich → Łódź"
    assert chart.encode("cp1252", IN_ASCII).decode("cp1252") == "##.. _=# Zürich > ?ód?"


@pytest.mark.parametrize(
    ("platform", "variable", "word", "expected"),
    [
        ("linux", "SHELL", "my runs/a", "'my runs/a'"),
        ("win32", "SHELL", r"outputs\town-001", r"'outputs\town-001'"),
        ("win32", "PROMPT", r"outputs\town-001", r"outputs\town-001"),
        ("win32", "PROMPT", r"C:\my runs\$a", r'"C:\my runs\$a"'),
        ("win32", "OTHER", "Ann O'Neil#1", '"Ann O\'Neil#1"'),
        ("win32", "OTHER", "it's $5", "'it''s $5'"),
    ],
)
def test_a_suggested_command_is_quoted_for_the_shell(
    monkeypatch, platform, variable, word, expected
):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", platform)
        patch.setattr("os.environ", {variable: "set"})
        shown = quoted(word)
    assert shown == expected


@pytest.mark.parametrize(
    ("amount", "currency", "shown"),
    [
        (94.004, "", "94.00"),
        (12345.678, "CHF", "12,345.68 CHF"),
        (-0.435, "€", "-€0.435"),
        (0.5, "R$", "R$0.50"),
        (0.9996, "", "1.00"),
        (-1e-9, "kr", "0.00 kr"),
    ],
)
def test_money_has_its_currency_and_never_reads_as_thousands(amount, currency, shown):
    assert money(amount, currency) == shown


def test_the_currency_is_shown_as_typed(cli):
    label = "--set platform.currency=<b>[red]x"
    assert "pays 4.75 <b>[red]x to D2" in cli("run toy --out run --follow P2", label).words
    assert "I pay 4.75 <b>[red]x," in cli("audit run --traveler P2").words
    assert "paid 6.67 <b>[red]x," in cli("solve friends", label).words
