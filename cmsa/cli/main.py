"""The table of commands, and the one place where a fault becomes a message and a status."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from cmsa.cli.command import Command, write_examples
from cmsa.cli.messages import say
from cmsa.core.errors import OUT_OF_MEMORY, CmsaError, InputError, LimitError, UsageError
from cmsa.core.wording import suggestion
from cmsa.version import __version__

_GROUPS = {
    "Align": {
        "align": "Align proteins, DNA or RNA, under constraints if you give any.",
        "batch": "Align many families, on this machine or on a cluster.",
    },
    "Read an alignment from any tool": {
        "view": "Show, cut, convert or draw it.",
        "stats": "Give its identities, in all or by row, column or pair.",
        "diff": "List how each row differs from a reference, in TSV or VCF.",
        "consensus": "Write its consensus sequence.",
        "compare": "Score it against a reference alignment.",
    },
    "Edit an alignment": {
        "trim": "Drop or mask what is doubtful, as before inferring a tree.",
        "concat": "Join loci side by side, with their partitions.",
        "realign": "Align some columns again.",
    },
    "Work with constraints": {
        "motifs": "Find a family's conserved motifs, and write them as constraints.",
        "scan": "Show where constraints occur, without aligning.",
        "check": "Say whether an alignment meets constraints.",
        "lcs": "Find the constrained longest common subsequence of two texts.",
    },
    "Stand in for another aligner": {
        "mafft": "Align with MAFFT's command line.",
        "muscle": "Align with the command line of MUSCLE 3 or 5.",
        "clustalo": "Align with Clustal Omega's command line.",
        "clustalw": "Align with ClustalW's command line and file names.",
        "link": "Make executables of those names, for pipelines that call them.",
    },
}
COMMANDS = {name: summary for group in _GROUPS.values() for name, summary in group.items()}
"""Each is the `command` of the module of its name, which is imported only when it runs."""

_EXAMPLES = """
cmsa align genes.fasta -o genes.afa
cmsa align rnases.fasta --residues HKH -o rnases.html
cmsa align --help
eval "$(_CMSA_COMPLETE=bash_source cmsa)"    # completion; or zsh_source, fish_source
"""


@contextmanager
def _reader_may_leave() -> Iterator[None]:
    """click takes a closed pipe under --help for a failure."""
    try:
        yield
    except BrokenPipeError:
        raise click.exceptions.Exit(0) from None


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> Command | None:
        if cmd_name not in COMMANDS:
            return None
        package = "standins" if cmd_name in _GROUPS["Stand in for another aligner"] else "cli"
        command: Command = import_module(f"cmsa.{package}.{cmd_name}").command
        command.short_help = COMMANDS[cmd_name]
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0].startswith(("-", "/")):
            from cmsa.cli.equivalents import equivalent

            if answer := equivalent("-" + args[0][1:]):
                ctx.fail(answer)
        with _reader_may_leave():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _reader_may_leave():
            return super().invoke(ctx)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            is_file = "." in args[0] or "/" in args[0]
            advice = "; to align a file, begin with 'cmsa align'" * is_file
            ctx.fail(f"there is no command {args[0]!r}{advice or suggestion(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, _EXAMPLES)
        width = max(map(len, COMMANDS))
        for title, group in _GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), text) for name, text in group.items()])
        click.Command.format_options(self, ctx, formatter)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="cmsa %(version)s")
def cmsa() -> None:
    """A multiple sequence aligner that can also honour the sites and motifs that you know."""


def run(arguments: list[str]) -> int:
    """Run one command line, and give its exit status."""
    try:
        return cmsa.main(arguments, prog_name="cmsa", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return UsageError.status
    except click.UsageError as error:
        hint = f" (see '{error.ctx.command_path} --help')" if error.ctx else ""
        say("error", error.format_message() + hint)
        return UsageError.status
    except CmsaError as error:
        say("error", str(error))
        return error.status
    except MemoryError:
        say("error", OUT_OF_MEMORY)
        return LimitError.status
    except OSError as error:
        say("error", str(error))
        return InputError.status
    except SystemExit as ending:  # how click ends after shell completion
        return int(ending.code or 0)
