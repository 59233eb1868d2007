"""``dirframe VERB FORMULA DATA``, or ``python -m dirframe ...``: print a verb's summary."""

from __future__ import annotations

import argparse
import ast
import inspect
import io
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

import dirframe
from dirframe.accessor import FrameAccessor
from dirframe.errors import DirframeError, check_options, choose, unknown

VERBS = [name for name in vars(FrameAccessor) if name[0] != "_" and name not in ("plot", "expand")]
_FOR_READ = list(inspect.signature(dirframe.read).parameters)[1:]
_AS_TYPED = ("sep", "decimal", "comment", "encoding", "table", "sheet", "by", "counts", "weights")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise DirframeError(f"{message}. See dirframe --help.")


def _options(words: Sequence[str]) -> dict[str, object]:
    """--name value, or --name=value."""
    options, rest = {}, iter(words)
    for word in rest:
        name, joined, text = word.removeprefix("--").partition("=")
        name, given = name.replace("-", "_"), text if joined else next(rest, None)
        if not word.startswith("--") or given is None:
            raise DirframeError(
                f"Cannot read {word!r}. Options go as --name value; quote the formula."
            )
        options[name] = _value(name, given)
    return options


def _value(name: str, text: str) -> object:
    if name == "names" or (name == "more" and "[" not in text):
        return [part.strip() for part in text.split(",")]
    if name in _AS_TYPED and text != "False":
        return text.replace("\\t", "\t")
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _load(name: str, options: dict[str, Any]) -> pd.DataFrame:
    if Path(name).is_file() or Path(name).suffix or options or Path(name).name != name:
        return dirframe.read(name, **options)
    if name not in dirframe.datasets.available():
        raise unknown("file or data set", name, dirframe.datasets.available())
    return dirframe.datasets.load(name)


def _run(arguments: Sequence[str]) -> str:
    parser = _Parser(
        prog="dirframe",
        description="Do these groups point the same way? Prints the summary of a test.",
        epilog="Any keyword of the verb or of dirframe.read follows as --name value, such as "
        "--method watson_v, --by site or --names dec,inc.",
        allow_abbrev=False,
    )
    parser.add_argument("verb", help=", ".join(VERBS))
    parser.add_argument("formula", help='such as "decinc(dec, inc) ~ site"')
    parser.add_argument(
        "data", help=f"a file, or one of {', '.join(dirframe.datasets.available())}"
    )
    parser.add_argument("--version", action="version", version=dirframe.__version__)
    given, rest = parser.parse_known_args(arguments)
    verb, options = getattr(dirframe, choose("verb", given.verb, VERBS)), _options(rest)
    frame = _load(given.data, {name: options.pop(name) for name in _FOR_READ if name in options})
    if "options" not in inspect.signature(verb).parameters:
        check_options(verb, options, given.verb)
    result = verb(given.formula, frame, **options)
    if isinstance(result, dict):
        return "\n\n".join(f"{key}\n{each}" for key, each in result.items())
    return result.round(4).to_string() if isinstance(result, pd.DataFrame) else str(result)


def main(arguments: Sequence[str] | None = None) -> int:
    """Errors and warnings take one line each, on the error stream."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dirframe.DirframeWarning)
        try:
            print(_run(sys.argv[1:] if arguments is None else arguments))
        except DirframeError as error:
            print("dirframe: error:", *str(error).split(), file=sys.stderr)
            return 2
    for each in caught:
        print("dirframe: warning:", *str(each.message).split(), file=sys.stderr)
    return 0


def command() -> NoReturn:
    """The installed command."""
    if sys.platform != "win32":  # end quietly when a reader such as head stops early
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main())


if __name__ == "__main__":
    command()
