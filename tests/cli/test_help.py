import re

import click
import pytest

from cmsa.cli.main import COMMANDS
from cmsa.cli.main import cmsa as commands
from cmsa.version import __version__
from tests.running import cmsa, program


def test_the_version():
    assert cmsa("--version").succeeded() == f"cmsa {__version__}\n"


@pytest.mark.parametrize("command", [(), *((name,) for name in COMMANDS)])
def test_help_is_short_and_has_examples_on_its_first_screen(command):
    lines = cmsa(*command, "--help").succeeded().splitlines()
    assert len(lines) <= 100
    assert "cmsa" in lines[lines.index("Examples:", 0, 12) + 1]


def test_the_help_of_align_opens_with_the_plain_command_and_the_output():
    opening = "\n".join(cmsa("align", "--help").succeeded().splitlines()[:20])
    assert re.search(r"Examples:\n  cmsa align \S+ -o \S+\n", opening)
    assert "-o, --output" in opening


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_names_every_choice(name):
    context = click.Context(commands)
    for option in commands.get_command(context, name).params:
        if isinstance(option.type, click.Choice) and option.opts[0].startswith("--"):
            assert [
                each for each in option.type.choices if each not in f"auto {option.help}"
            ] == [], option.name


def test_every_command_is_listed_in_a_group():
    groups = re.findall(r"^(\w.*):\n((?:  [a-z]+  .*\n)+)", cmsa("--help").succeeded(), re.M)
    assert len(groups) > 3
    assert [line.split()[0] for _, lines in groups for line in lines.splitlines()] == list(COMMANDS)


@pytest.mark.parametrize("command", [(), ("align",)])
def test_no_arguments_give_the_help_and_do_not_wait_for_input(command):
    ending = cmsa(*command)
    assert ending.status == 2
    assert "Examples:" in ending.err


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("x.fa", "begin with 'cmsa align'"),
        ("aling x.fa", "did you mean align?"),
        ("-infile=x.fa", "cmsa clustalw"),
        ("align x.fa -outfile=x", "cmsa clustalw"),
        ("align x.fa -residues HKH", "write --residues"),
        ("align x.fa --residue HKH", "--residues"),
        ("align x.fa --max-memory lots", "such as 500M or 4G"),
        ("align x.fa --threads 0", "x>=1"),
        ("align x.fa -f docx", "stockholm"),
        ("align x.fa --guide-tree nj", "upgma, mst or a file"),
    ],
)
def test_a_slip_is_answered_with_what_was_meant(arguments, advice):
    assert advice in cmsa(*arguments.split()).refused(2)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("cmsa al", "plain,align"),
        ("cmsa align --resi", "plain,--residues"),
        ("cmsa align x.fa --engine div", "plain,divide-and-conquer"),
        ("cmsa align x.fa --guide-tree up", "plain,upgma"),
        ("cmsa align x.fa --constraints mo", "file,mo"),
    ],
)
def test_completion(typed, offered):
    env = {"_CMSA_COMPLETE": "bash_complete", "COMP_WORDS": typed, "COMP_CWORD": typed.count(" ")}
    assert program(env=env).succeeded() == offered + "\n"
