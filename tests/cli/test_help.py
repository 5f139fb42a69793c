import re

import pytest

from cmsa.cli.main import COMMANDS
from cmsa.version import __version__
from tests.running import cmsa, program


def test_the_version():
    assert cmsa("--version").succeeded() == f"cmsa {__version__}\n"


@pytest.mark.parametrize("command", [(), *((name,) for name in COMMANDS)])
def test_help_fits_two_screens_and_ends_with_examples(command):
    text = cmsa(*command, "--help").succeeded()
    assert len(text.splitlines()) <= 80
    assert re.search(r"\nExamples:\n(  .*cmsa.*\n)+$", text)


@pytest.mark.parametrize("command", [(), ("align",)])
def test_no_arguments_give_the_help_and_do_not_wait_for_input(command):
    ending = cmsa(*command)
    assert ending.status == 2
    assert "Examples:" in ending.err


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("x.fa", "start with one of align"),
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
