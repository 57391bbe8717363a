"""The `spillover` command."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

# Installed, this file sits in the `spillover` package; its neighbours are imported as they are in a checkout.
HERE = str(Path(__file__).resolve().parent)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="spillover", description="With no command, starts the dashboard.")
    top.add_argument("--version", action="store_true", help="print the version")
    top.add_argument("--port", type=_between(0, 65535), default=8050, help="default 8050; 0 takes any free port")
    top.add_argument("--host", default="127.0.0.1", help="default 127.0.0.1: this machine only")
    top.add_argument(
        "--data", action="append", default=[], type=Path, metavar="PATH", help="offer this file to all users"
    )
    top.add_argument("--no-browser", action="store_true", help="do not open a browser")
    top.add_argument("--workers", type=_between(1, 64), default=1, metavar="N", help="server processes; default 1")
    top.set_defaults(action=serve)
    commands = top.add_subparsers(title="commands")

    command = commands.add_parser("run", help="run an Analysis file")
    command.add_argument("file", type=Path)
    command.add_argument("--json", action="store_true", help="print the Result as JSON")
    command.add_argument("--out", type=Path, metavar="DIR", help="also write the Result and its tables here")
    command.set_defaults(action=run)

    command = commands.add_parser("report", help="write an Analysis file's two-page briefing")
    command.add_argument("file", type=Path)
    command.add_argument("--out", type=Path, metavar="PATH", help="a .pdf or .docx file, or a folder; default here")
    command.add_argument("--format", choices=["pdf", "docx"], help="default pdf, or as --out ends")
    command.add_argument("--state", metavar="STATE", help="write one for every county of this state")
    command.set_defaults(action=report)

    # Its options are the reader's, which is too slow to import for every command.
    command = commands.add_parser("read", help="print data files as understood, as CSV", add_help=False)
    command.set_defaults(action=read)

    command = commands.add_parser("fetch", help="download BEA tables into the store")
    command.add_argument("tables", nargs="+", metavar="TABLE", help="such as CAINC1")
    command.set_defaults(action=fetch)

    command = commands.add_parser("worker", help="take long runs from Redis (SPILLOVER_REDIS_URL)")
    command.add_argument("--jobs", type=_between(1, 256), metavar="N", help="runs at once; default one a core")
    command.set_defaults(action=worker)
    return top


def _between(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
        return int(text)

    return parse


def serve(arguments: argparse.Namespace) -> None:
    from engine import __version__

    if arguments.version:
        print(f"spillover {__version__}")
        return
    from server import serving

    serving.serve(_app, arguments.host, arguments.port, arguments.workers, arguments.data, not arguments.no_browser)


def worker(arguments: argparse.Namespace) -> None:
    from server import serving

    serving.work(_app, arguments.jobs)


def _app() -> ModuleType:
    """Importing it builds the app, which only the processes that answer requests need."""
    import app

    return app


def run(arguments: argparse.Namespace) -> None:
    import engine
    from engine.export import text

    analysis = engine.Analysis.from_file(arguments.file)
    with _progress_bar() as progress:
        result = engine.run(analysis, progress, base=arguments.file.parent)
    if arguments.out:
        from engine.export import files

        files.write_all(result, arguments.out)
    print(result.to_json() if arguments.json else text.readable(result))


def report(arguments: argparse.Namespace) -> None:
    import pages
    from components.documents.command import write

    with _progress_bar() as progress:
        for path in write(pages.PAGES, arguments.file, arguments.out, arguments.format, arguments.state, progress):
            print(path)


def read(arguments: argparse.Namespace) -> None:
    from engine import printing

    printing.main(arguments.rest)


def fetch(arguments: argparse.Namespace) -> None:
    from engine.data import fetch as bea

    for table in arguments.tables:
        bea.check(table)
    for table in arguments.tables:
        with _progress_bar() as progress:
            record = bea.fetch(table, progress=progress)
        print(f"{record.title}: {record.regions:,} regions, stored as source {record.source}")


@contextmanager
def _progress_bar() -> Iterator[Callable[[float, str], None]]:
    """On standard error, and only if that is a terminal."""
    from tqdm import tqdm

    with tqdm(total=1.0, disable=None, leave=False, bar_format="{percentage:3.0f}% |{bar:30}| {desc}") as bar:

        def progress(fraction: float, message: str) -> None:
            bar.set_description_str(message, refresh=False)
            bar.update(fraction - bar.n)

        yield progress


def main(argv: Sequence[str] | None = None) -> int:
    arguments, rest = parser().parse_known_args(argv)
    arguments.rest = rest
    if arguments.rest and arguments.action is not read:
        parser().error(f"unrecognized arguments: {' '.join(arguments.rest)}")
    if sys.path[0] != HERE:
        sys.path.insert(0, HERE)
    if arguments.action in (serve, worker):
        from jobs import native

        native.configure()
    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows would write a pipe or a file in a code page with no Greek
        sys.stdout.reconfigure(encoding="utf-8")
    from engine import UserError

    try:
        arguments.action(arguments)
    except UserError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as with `| head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


if __name__ == "__main__":
    sys.exit(main())
