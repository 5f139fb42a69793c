"""Every command and example that the manual shows is run."""

import re
import shutil
import sys

import pytest

import cmsa
from cmsa.cli.main import COMMANDS
from cmsa.core import limits
from tests.running import ROOT, process, shell
from tests.running import cmsa as command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SETTING_UP = re.compile(
    r"^(make test|make lint|make bench|pip install|python -m benchmarks).*$", re.MULTILINE
)
"""The other tests, `.ci/run` and the wheel's test stand for these."""


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def clone(tmp_path):
    for name in ("data", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name)
    return tmp_path


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda page: page.name)
def test_the_commands_of_a_page_run(page, clone):
    [make_run] = re.findall(r"\$\(BIN\)/(cmsa .*)", (ROOT / "Makefile").read_text())
    script = SETTING_UP.sub("", "".join(blocks(page, "sh"))).replace("make run", make_run)
    ending = shell(script, cwd=clone)
    assert ending.status == 0, ending.err


def test_the_python_examples_run(clone):
    printed = process(
        sys.executable, "-c", "".join(blocks(ROOT / "docs/python.md", "python")), cwd=clone
    )
    assert "H1 Seq1 12" in printed.succeeded()


def test_the_papers_cases_give_their_results():
    printed = process(ROOT / "examples/papers/run.sh").succeeded()
    assert re.search(r"\naga\nggaa\n\w{4}\n", printed)
    assert printed.count('"score": -9\n') == 2


def test_the_uniprot_example_prints_its_table(clone):
    printed = process(clone / "examples/uniprot/triad.sh", cwd=clone).succeeded()
    assert "P14210\tQ534*\tD578\tY673*\n" in printed


def test_the_snakemake_workflow_draws_every_family(clone):
    process(
        "snakemake", "--snakefile", "examples/snakemake/Snakefile", "--cores", 1, cwd=clone
    ).succeeded()
    assert "P-loop" in (clone / "aligned/kinases.svg").read_text("utf-8")
    assert len(list(clone.glob("aligned/*.svg"))) == 3


def test_the_slurm_script_does_its_share(clone):
    task = {"SLURM_ARRAY_TASK_ID": 1, "SLURM_ARRAY_TASK_COUNT": 3, "SLURM_CPUS_PER_TASK": 1}
    script = "bash examples/slurm/array.sh --manifest examples/families.tsv --out-dir out"
    shell(script, cwd=clone, env=task).succeeded()
    assert len(list(clone.glob("out/*.fasta"))) == 1


def test_the_reference_names_every_option_function_and_limit():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    helps = "".join(command(name, "--help").succeeded() for name in COMMANDS)
    assert [flag for flag in set(re.findall(r"--[a-z-]+", helps)) if flag not in manual] == []
    assert [name for name in cmsa.__all__ if name not in manual] == []
    stated = (ROOT / "docs/limits.md").read_text("utf-8")
    small = [value for name, value in vars(limits).items() if name[:4] == "MAX_" and value < 10**8]
    assert [value for value in small if f"{value:,}" not in stated] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_wheel_works_outside_the_checkout(tmp_path, data):
    process(
        sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT
    ).succeeded()
    [wheel] = tmp_path.glob("*.whl")
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    code = "import cmsa.__main__ as m; print(m.__file__, flush=True); m.main()"
    arguments = ("align", data / "chin_set0.fasta", "--residues", "HKH", "-f", "html")
    where, page = (
        process(sys.executable, "-c", code, *arguments, cwd=tmp_path / "site")
        .succeeded()
        .split("\n", 1)
    )
    assert where.startswith(str(tmp_path))
    assert page == command(*arguments).out
