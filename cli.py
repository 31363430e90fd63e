"""The `cityloom` command, also run as `blender -b --command cityloom`."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from .commands import generate, rules
from .core.base.errors import CityloomError

# Exit statuses.
BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    """Reports a bad flag like any other bad input, and does not exit."""

    def error(self, message: str) -> NoReturn:
        raise CityloomError(f"{message}. See '{self.prog} --help'.")


def _parser() -> _Parser:
    # No abbreviations: one that works today would break when a later flag begins the same way.
    parser = _Parser(prog="cityloom", description="Generate whole cities with Blender.", allow_abbrev=False)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, command in (("generate", generate), ("rules", rules)):
        subparser = commands.add_parser(name, help=command.SUMMARY, description=command.SUMMARY, allow_abbrev=False)
        subparser.set_defaults(run=command.run)
        command.add_arguments(subparser)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default this process's, and return the exit status."""
    parser = _parser()
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        # The options keep the words too, as --seeds runs them again for each seed.
        options = parser.parse_args(words, argparse.Namespace(words=words))
        options.run(options)
    except CityloomError as error:
        print(f"cityloom: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("cityloom: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except SystemExit as stop:  # after --help; Blender wants a status returned, not raised
        return stop.code if isinstance(stop.code, int) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
