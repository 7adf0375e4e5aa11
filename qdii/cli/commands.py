"""Each command calls the method of the same name, and prints what it returns."""

from pathlib import Path
from typing import Annotated

import typer

import qdii
from qdii.cli import output
from qdii.cli.output import Format, Language

FINDINGS = 1

app = typer.Typer(
    help="Custody of QDII funds. Exit status: 0 done, 1 findings that need a person, 2 refused.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="The fund's folder.")]
Day = Annotated[str | None, typer.Argument(metavar="[DAY]", help="By default, the last closed.")]
Start = Annotated[str | None, typer.Option(metavar="DAY", help="The first day.")]
End = Annotated[str | None, typer.Option(metavar="DAY", help="The last day.")]
Form = Annotated[Format | None, typer.Option("--format", help="By default, as --out ends.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Save instead of printing.")]
Headings = Annotated[Language | None, typer.Option(help="By default, zh for table and xlsx.")]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("qdii"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None: ...


@app.command()
def init(folder: Folder) -> None:
    """Write a commented folder to fill in."""
    from qdii.scaffold import write_blank

    write_blank(folder)
    print(f'Fill in {folder / "fund.toml"} and the tables beside it, then: qdii close "{folder}"')


@app.command()
def demo(folder: Folder = Path("demo")) -> None:
    """Copy out an invented fund and close it."""
    from qdii.scaffold import write_demo

    write_demo(folder)
    print(f"An invented Asia-Pacific bond fund is in {folder}.")
    close(folder)


@app.command()
def close(
    folder: Folder,
    through: Annotated[
        str | None, typer.Option(metavar="DAY", help="By default, as far as rates and prices go.")
    ] = None,
    restate: Annotated[
        str | None, typer.Option(metavar="REASON", help="Let closed days change, for this reason.")
    ] = None,
) -> None:
    """Take in new rows and close the valuation days."""
    fund = qdii.Fund(folder)  # unchecked, so that the terms' problems come with the tables'
    with output.progress() as progress:
        result = fund.close(through, restate=restate, progress=progress)
    output.show_close(fund, result)
    if len(result.findings):
        raise typer.Exit(FINDINGS)


def _table_of_day(method: str, summary: str) -> None:
    @app.command(method.replace("_", "-"), help=summary)
    def command(
        folder: Folder,
        day: Day = None,
        form: Form = None,
        out: Out = None,
        headings: Headings = None,
    ) -> None:
        output.show(getattr(qdii.open(folder), method)(day), form, out, headings)


def _table_of_span(method: str, summary: str) -> None:
    @app.command(method, help=summary)
    def command(
        folder: Folder,
        start: Start = None,
        end: End = None,
        form: Form = None,
        out: Out = None,
        headings: Headings = None,
    ) -> None:
        frame = getattr(qdii.open(folder), method)(start, end)
        output.show(frame, form, out, headings)
        if method == "findings" and len(frame):
            raise typer.Exit(FINDINGS)


def _table_of_book(method: str, summary: str) -> None:
    @app.command(method.replace("_", "-"), help=summary)
    def command(
        folder: Folder, form: Form = None, out: Out = None, headings: Headings = None
    ) -> None:
        output.show(getattr(qdii.open(folder), method)(), form, out, headings)


_table_of_span("nav", "The NAV of each class and currency (基金份额净值).")
_table_of_day("positions", "Holdings at cost and at value (持仓).")
_table_of_day("cash", "Cash by account and currency (资金余额).")
_table_of_day("unsettled", "Cash still to be received or paid (未交收).")
_table_of_day("trial_balance", "The ledger's balances (科目余额表).")
_table_of_span("journal", "Every posting, with its file and row (凭证).")
_table_of_span("findings", "What the closes found that needs a person.")
_table_of_book("redemptions", "Each redemption's deadline and lateness (赎回期限).")
_table_of_book("orders", "When each order's cash was due, and moved (申赎交收).")
_table_of_book("net_settlement", "Net cash with the registrar, by day and currency (净额交收).")
_table_of_book("restatements", "Published figures that were restated, and why.")


@app.command()
def records(
    folder: Folder,
    table: Annotated[str, typer.Argument(metavar="TABLE", help="Such as trades or prices.")],
    form: Form = None,
    out: Out = None,
    headings: Headings = Language.EN,
) -> None:
    """Every version of every accepted row of a table."""
    output.show(qdii.open(folder).records(table), form, out, headings)


@app.command()
def suspensions(
    folder: Folder,
    year: Annotated[int, typer.Argument(metavar="YEAR")],
    form: Form = None,
    out: Out = None,
    headings: Headings = None,
) -> None:
    """The year's trading days without dealing (暂停申购赎回日)."""
    output.show(qdii.open(folder).suspensions(year), form, out, headings)


@app.command()
def deadline(
    trade_date: Annotated[str, typer.Argument(metavar="DAY", help="The trade date, T.")],
    market: Annotated[
        list[str] | None, typer.Option(metavar="MIC", help="Repeat for each.")
    ] = None,
    currency: Annotated[str, typer.Option(help="The currency of payment.")] = "CNY",
    days: Annotated[int, typer.Option(help="The n of T+n.")] = 10,
    form: Form = None,
    out: Out = None,
    headings: Headings = None,
) -> None:
    """When a redemption must be paid. Needs no fund."""
    from qdii.reports.dealing import deadline_frame

    due = qdii.redemption_deadline(trade_date, market or (), currency, days)
    output.show(deadline_frame(due), form, out, headings)
