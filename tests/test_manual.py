"""Every command and example that the manual shows is run."""

import re
import shlex
import shutil
import sys
import tomllib

import pytest

import cmsa
from cmsa.cli.main import COMMANDS
from cmsa.constraints.kinds import KINDS
from cmsa.constraints.parse import parse_constraint
from cmsa.core import limits
from cmsa.io.read import INPUT_FORMATS
from cmsa.outputs import FORMATS
from cmsa.runs.files import SIDE_FILES
from tests.running import ROOT, process, shell
from tests.running import cmsa as command

PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "".join(page.read_text("utf-8") for page in PAGES)
NOT_RUN = re.compile(
    r"^(make (test|lint|bench)|(pip|apt-get) install|blastdbcmd|python -m benchmarks\.train).*$",
    re.MULTILINE,
)
"""These install packages or take hours. `.ci/run` runs all but benchmarks and training, and a test
below checks that what they name exists."""
WARNINGS = {
    "constraints.md": (
        "may not be the homologous site", "about as well", "at=P00760:63,107,200 picks",
        "annotated sites free",
    ),
    "genes.md": ("--circular rotated", "--keep-length left out"),
}  # fmt: skip
"""What the examples are meant to draw. Any other warning shows one that has gone wrong."""
PRINTED = {
    "guide.md": ("Seq1\tH12\tK41\tH119\n",),
    "constraints.md": (
        "P00766\tH57\tD102\tS195\n", "P14210\tQ534*\tD578\tY673*\n", "Seq2\tH12\tK41\tH119\n",
        "status 3\n",
    ),
    "python.md": ("H1 Seq1 12",),
    "benchmarks.md": ("| cmsa | 0.8",),
}  # fmt: skip
"""Results that the pages state, or that show that a command did its work."""


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def clone(tmp_path):
    for name in ("data", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name)
    return tmp_path


def pages_with(language):
    having = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", having, ids=lambda page: page.name)


def test_every_block_is_of_a_kind_that_is_run():
    fences = re.findall(r"^ *(?:```|~~~).*", MANUAL, re.MULTILINE)
    assert set(fences[::2]) == {"```sh", "```python", "```text"}
    assert set(fences[1::2]) == {"```"}


@pages_with("sh")
def test_the_commands_of_a_page_run(page, clone):
    [make_run] = re.findall(r"\$\(BIN\)/(cmsa .*)", (ROOT / "Makefile").read_text())
    script = NOT_RUN.sub("", "".join(blocks(page, "sh"))).replace("make run", make_run)
    if "python -m benchmarks" in script:
        shutil.copytree(ROOT / "benchmarks", clone / "benchmarks")
        for part, name in (("in", "kinases.fasta"), ("ref", "kinases.curated.afa")):
            (clone / "folder/balibase" / part).mkdir(parents=True)
            shutil.copy(clone / "data" / name, clone / "folder/balibase" / part / "kinases")
    ending = shell(script, cwd=clone)
    assert ending.status == 0, ending.err
    meant = WARNINGS.get(page.name, ())
    warnings = re.findall(r"^cmsa: warning: .*", ending.err, re.MULTILINE)
    assert [line for line in warnings if not any(text in line for text in meant)] == []
    assert [text for text in meant if text not in ending.err] == []
    assert [text for text in PRINTED.get(page.name, ()) if text not in ending.out] == []


@pages_with("python")
def test_the_python_of_a_page_runs(page, clone):
    printed = process(sys.executable, "-c", "".join(blocks(page, "python")), cwd=clone).succeeded()
    assert [text for text in PRINTED.get(page.name, ()) if text not in printed] == []


def test_the_constraint_files_of_the_manual_are_read(tmp_path):
    shutil.copy(ROOT / "examples/papers/chung.tsv", tmp_path / "hits.tsv")
    [block] = blocks(ROOT / "docs/constraints.md", "text")
    (tmp_path / "constraints.txt").write_text(block)
    assert cmsa.read_constraints(tmp_path / "constraints.txt")


def test_the_example_constraint_files_are_read():
    assert all(map(cmsa.read_constraints, (ROOT / "examples/constraints").iterdir()))


def test_the_constraints_in_running_text_are_well_formed():
    kinds = "|".join(name for name, kind in KINDS.items() if not kind.names_a_file)
    shown = re.findall(rf"`--({kinds}) ([^`]+)`", MANUAL)
    assert shown
    for kind, value in shown:
        assert parse_constraint(kind, *shlex.split(value))


def test_the_commands_that_are_not_run_name_what_exists():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    named = re.findall(r"pip install '\.\[(.+?)]'|the extra `(\w+)`", MANUAL)
    assert {name for found in named for name in "".join(found).split(",")} <= set(extras)
    targets = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"(?:^|`)make (\w+)", MANUAL, re.M)) <= set(targets)
    for module in re.findall(r"python -m ([\w.]+)", MANUAL):
        assert ROOT.joinpath(*module.split("."), "__main__.py").exists()


def test_the_line_for_completion_runs():
    [line] = re.findall(r"`(eval .*?)`", MANUAL)
    assert "cmsa" in shell(f"{line}\ncomplete -p cmsa").succeeded()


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


def helps(but=()):
    names = (name for name in COMMANDS if name not in but)
    return "".join(command(*name, "--help").succeeded() for name in ((), *zip(names)))


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def test_the_manual_names_no_option_that_is_gone():
    """The benchmarks name other programs' options, and so does the table of pipelines."""
    own = "".join(page.read_text("utf-8") for page in PAGES if page.name != "benchmarks.md")
    others = {"--array", "--cores", "--snakefile", "--hand", "--hypothesis-profile"}
    assert flags_in(own) - others <= flags_in(helps())


def test_the_reference_names_every_format_and_side_file():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    extensions = [extension for entry in FORMATS.values() for extension in entry.extensions]
    names = (*INPUT_FORMATS, *FORMATS, *extensions)
    assert [name for name in names if f"`{name}`" not in page] == []
    assert [kind for kind, side in SIDE_FILES.items() if f"STEM{side.suffix}" not in page] == []


def test_the_reference_names_every_option_function_and_limit():
    """Other programs' flags are in their own manuals, and in the stand-ins' help."""
    assert flags_in(helps(but=("mafft", "clustalo"))) <= flags_in(MANUAL)
    assert [name for name in cmsa.__all__ if name not in MANUAL] == []
    stated = (ROOT / "docs/reference.md").read_text("utf-8")
    small = [value for name, value in vars(limits).items() if name[:4] == "MAX_" and value < 10**8]
    assert [value for value in small if f"{value:,}" not in stated] == []


def anchors_of(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        text = page.read_text("utf-8")
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors_of(target), f"{page.name}: {path}#{anchor}"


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
