"""What every command adds to click: grouped help, examples, and the order of its options."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import click

from cmsa.cli.messages import is_piped, say

Sections = Mapping[str, Sequence[click.Option]]
"""Options by their title. A title's further lines are advice, which stands under it."""


def write_examples(formatter: click.HelpFormatter, examples: str) -> None:
    with formatter.section("Examples"):
        for line in examples.strip("\n").splitlines():
            formatter.write(f"  {line}\n")


def command_line() -> tuple[str, ...]:
    """The running command's name and arguments, as they were typed."""
    words: tuple[str, ...] = click.get_current_context().meta["cmsa.words"]
    return words


def option_order() -> list[str]:
    """The running command's options by name, once for each time that they were given."""
    names: list[str] = click.get_current_context().meta["cmsa.order"]
    return names


class Command(click.Command):
    """A command whose help gives examples first, and then its options in titled sections.

    The options that `common` names leave their sections for one at the top.
    """

    def __init__(
        self,
        name: str,
        *,
        params: list[click.Parameter],
        sections: Sections,
        examples: str,
        common: Sequence[str] = (),
        **settings: Any,
    ) -> None:
        options = [option for section in sections.values() for option in section]
        super().__init__(name, params=[*params, *options], no_args_is_help=True, **settings)
        first = [option for name in common for option in options if option.name == name]
        self.sections = {"Common options": first} | {
            title: [option for option in section if option not in first]
            for title, section in sections.items()
        }
        self.examples = examples

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, self.examples)
        for heading, options in self.sections.items():
            title, _, advice = heading.partition("\n")
            if records := list(filter(None, (option.get_help_record(ctx) for option in options))):
                with formatter.section(title):
                    if advice:
                        formatter.write_text(advice)
                    formatter.write_dl(records, col_max=24)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            ctx.meta["cmsa.words"] = (self.name, *args)
            args = self.translate(ctx, args)
            # click gathers values option by option, which loses the order between options.
            values, _, given = self.make_parser(ctx).parse_args(list(args))
            if self._lacks_input(values) and is_piped(sys.stdin):
                args = [*args, "-"]
            ctx.meta["cmsa.order"] = [option.name for option in given]
            for option, times in Counter(given).items():
                if times > 1 and not option.multiple and not getattr(option, "is_flag", False):
                    say("warning", f"{option.opts[-1]} is given {times} times; the last one counts")
        return super().parse_args(ctx, args)

    def _lacks_input(self, values: Mapping[str, Any]) -> bool:
        first = self.params[0]
        is_input = isinstance(first, click.Argument) and isinstance(first.type, click.Path)
        named = values.get(str(first.name))
        return is_input and first.required and (named == () or not isinstance(named, str | tuple))

    def invoke(self, ctx: click.Context) -> Any:
        from cmsa.io.guard import guarding_inputs
        from cmsa.io.textfile import reading_within

        with guarding_inputs(), reading_within(ctx.params.get("max_memory")):
            return super().invoke(ctx)

    def translate(self, ctx: click.Context, args: list[str]) -> list[str]:
        """The arguments for click to read. It would take `-outfile=x` for `-o utfile=x`."""
        ours = {name for option in self.params for name in option.opts}
        for word in args[: args.index("--")] if "--" in args else args:
            name = word.partition("=")[0]
            if name.startswith("-") and name not in ours:
                from cmsa.cli.equivalents import equivalent

                if f"-{name}" in ours:
                    ctx.fail(f"{name} is not an option; write -{name}, with two dashes")
                if answer := equivalent(name):
                    ctx.fail(answer)
        return args
