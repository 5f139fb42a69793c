"""Reads another aligner's command line by a table of its flags.

Each flag is of one of three kinds. It says what to do, and sets some of cmsa's options (`Flag`).
Or it says how hard the other program should try, and is passed over with a note. Or it is refused,
with what to use. cmsa's own options for constraints may stand among them, and go on to click.
"""

import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import click

from cmsa.cli import options
from cmsa.cli.command import Command
from cmsa.cli.messages import is_terminal, say
from cmsa.core.errors import UsageError
from cmsa.core.machine import usable_cpus
from cmsa.core.options import OPTIONS
from cmsa.core.options import flag as option_flag
from cmsa.core.wording import suggestion
from cmsa.version import __version__

Settings = dict[str, Any]
"""cmsa's options by name, and a few that only stand-ins have, such as `source` and `output`."""


class Flag(click.Option):
    """A flag that is honoured. Its value, if it takes one, goes through `read` into `setting`.

    `implied` are the settings that it makes in any case. click only shows and completes it.
    """

    def __init__(
        self,
        names: str,
        metavar: str | None,
        text: str,
        setting: str = "",
        read: Callable[[str], Any] = str,
        **implied: Any,
    ) -> None:
        kind: Settings = (
            {"metavar": metavar, "type": options.FILE} if metavar else {"is_flag": True}
        )
        name = "flag_" + names.split()[0].replace("-", "_")
        super().__init__([*names.split(), name], help=text, expose_value=False, **kind)
        self.setting, self.read, self.implied = setting, read, implied


class Program(NamedTuple):
    """All that is known of another aligner's command line."""

    name: str
    flags: Sequence[Flag]
    effort: str
    """Flags to pass over, parted by spaces. One that takes a value ends with `=`."""
    refused: Mapping[str, str]
    """What to use, by flags parted by spaces. `FLAG=DEFAULT` is passed over at that value."""
    probes: Mapping[str, str]
    """The answer to each flag that asks for the version."""
    help_flags: Collection[str] = ("-h", "--help")
    spelled: Callable[[str, Collection[str]], str] = lambda word, known: word
    """A word as the table spells it, given all its flags."""
    answers_on_stderr: bool = False


def version(theirs: str) -> str:
    """A version that callers can parse, and that misleads no record of methods."""
    return f"{theirs}+cmsa.{__version__}"


def one_of(meanings: Mapping[str, Any]) -> Callable[[str], Any]:
    """Reads one of these words in any letter case, or a beginning that has only one meaning."""

    def read(typed: str) -> Any:
        found = {meanings[word] for word in completions(typed.lower(), meanings)}
        if len(found) != 1:
            raise ValueError(f"{typed!r} is not one of {', '.join(meanings)}")
        return found.pop()

    return read


def whole_number(typed: str) -> int:
    if not typed.removeprefix("-").isdecimal():
        raise ValueError(f"{typed!r} is not a whole number")
    return int(typed)


def thread_count(typed: str) -> int:
    """A negative number stands for all cores, and 0 for no thread beside the main one."""
    return usable_cpus() if whole_number(typed) < 0 else max(int(typed), 1)


def completions(typed: str, known: Collection[str]) -> list[str]:
    return [typed] if typed in known else sorted(name for name in known if name.startswith(typed))


class StandIn(Command):
    """A command whose callback gets the `Settings` as keywords. An absent flag sets nothing."""

    def __init__(self, name: str, *, program: Program, **more: Any) -> None:
        self.program = program
        self._honoured = {name: flag for flag in program.flags for name in flag.opts}
        self._effort = {word.rstrip("="): word.endswith("=") for word in program.effort.split()}
        self._refused = {
            word.partition("=")[0]: (word.partition("=")[2], advice)
            for words, advice in program.refused.items()
            for word in words.split()
        }
        ours = [*options.CONSTRAINTS, *options.RESOURCES, options.option("--quiet", None, "")]
        ours = [option for option in ours if option.opts[0] not in self._honoured]
        self._ours = {option.opts[0]: option for option in ours}
        sections = {f"{program.name}'s flags": program.flags}
        super().__init__(name, sections=sections, **more)
        self.params += ours
        self.no_args_is_help = False

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from textwrap import wrap

        super().format_options(ctx, formatter)
        paragraphs: dict[str, Collection[str]] = {
            "Accepted, though cmsa chooses its own method": self._effort,
            "cmsa's own, as in 'cmsa align'; CMSA_CONSTRAINTS names a constraint file": self._ours,
        }
        for title, names in paragraphs.items():
            if names:
                with formatter.section(title):
                    lines = wrap(" ".join(names), formatter.width - 2, break_on_hyphens=False)
                    formatter.write("".join(f"  {line}\n" for line in lines))

    def invoke(self, ctx: click.Context) -> Any:
        ctx.params = {"quiet": False} | ctx.params | ctx.meta["cmsa.settings"]
        return super().invoke(ctx)

    def translate(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Takes out the other program's flags, and leaves file names and cmsa's options."""
        if not args and is_terminal(sys.stdin):
            raise click.exceptions.NoArgsIsHelpError(ctx)
        program, words, left = self.program, iter(args), []
        known = {*self._honoured, *self._effort, *self._refused}
        known |= {*program.probes, *program.help_flags}
        settings: Settings = ctx.meta.setdefault("cmsa.settings", {})
        settings["passed_over"] = []
        for typed in words:
            if ours := self._ours.get(typed.partition("=")[0]):
                takes_next = not ours.is_flag and "=" not in typed
                left += [typed, _value(typed, words)] if takes_next else [typed]
                continue
            word = program.spelled(typed, known)
            name = word.partition("=")[0]
            if word == "-" or not word.startswith("-"):
                left.append(word)
            elif name in self._honoured:
                _apply(self._honoured[name], word, words, settings)
            elif name in self._effort:
                settings["passed_over"].append(name)
                if self._effort[name]:
                    _value(word, words)
            elif name in self._refused:
                default, advice = self._refused[name]
                if not (default and _is_number(_value(word, words), float(default))):
                    raise UsageError(f"{name} is not supported: {advice}")
                settings["passed_over"].append(name)
            elif name in program.probes or name in program.help_flags:
                self._answer(ctx, program.probes.get(name))
            elif name in map(option_flag, OPTIONS):  # which cmsa's messages may have advised
                raise UsageError(f"{name} is an option of 'cmsa align', and not of {program.name}")
            else:
                raise UsageError(
                    f"{typed.partition('=')[0]} is not a flag of {program.name}"
                    f"{suggestion(name, known)} (see 'cmsa {self.name} --help')"
                )
        return left

    def _answer(self, ctx: click.Context, probe: str | None) -> None:
        """Give the version or the help, and end."""
        if probe:
            click.echo(probe, err=self.program.answers_on_stderr)
        else:
            if self.program.answers_on_stderr:  # where callers look for the version in it
                click.echo(str(self.help).partition("\n")[0], err=True)
            click.echo(ctx.get_help())
        ctx.exit()


def _value(word: str, words: Iterator[str]) -> str:
    """A flag's value: after its `=`, or else the next word."""
    name, equals, value = word.partition("=")
    found = value if equals else next(words, None)
    if found is None:
        raise UsageError(f"{name} needs a value after it")
    return found


def _apply(flag: Flag, word: str, words: Iterator[str], settings: Settings) -> None:
    name = word.partition("=")[0]
    settings |= flag.implied
    if flag.is_flag:
        if name != word:
            raise UsageError(f"{name} takes no value")
        return
    try:
        value = flag.read(_value(word, words))
    except ValueError as error:
        raise UsageError(f"{name}: {error}") from None
    if settings.get(flag.setting, value) != value:
        say("warning", f"{name} takes the place of an earlier value; the last one counts")
    settings[flag.setting] = value


def _is_number(typed: str, number: float) -> bool:
    try:
        return float(typed) == number
    except ValueError:
        return False
