"""A stage that spoils the rows is caught before anything is returned."""

from dataclasses import replace

import pytest

import cmsa
from cmsa.core.alignment import Alignment
from cmsa.pipeline import stages

OLD = {"a": "MKW-AHDEF", "b": "MKWC-HDEF"}
NEW = {"c": "MKWAHDEF"}


def run_with(monkeypatch, change, constraints=()):
    def refine(job):
        job.solution = job.solution._replace(alignment=change(job.solution.alignment))

    monkeypatch.setattr(stages, "ALIGNING", (*stages.ALIGNING, refine))
    return cmsa.align(NEW, constraints, add_to=OLD)


def laid_out(*rows):
    wanted = Alignment.from_rows("abc", rows)
    return lambda old: replace(old, column_of=wanted.column_of, width=wanted.width)


def test_a_sound_refinement_is_taken(monkeypatch):
    rows = ["MKW--AHDEF", "MKW-C-HDEF", "MKWA--HDEF"]
    assert run_with(monkeypatch, laid_out(*rows), "residues H").rows == rows


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda old: replace(old, column_of=old.column_of[::-1]), "out of order"),
        (lambda old: replace(old, width=old.width - 1), "out of order"),
        (laid_out("MKWAHDEF", "MKWCHDEF", "MKWAHDEF"), "existing alignment"),
        (laid_out("MKWA-HDEF", "MKW-CHDEF", "MKWA-HDEF"), "existing alignment"),
        (laid_out("MKW-AHDEF-", "MKWC-HDE-F", "MKW-AHDEF-"), "existing alignment"),
        (laid_out("MKW-AHDEF", "MKWC-HDEF", "MKWAH-DEF"), "do not share their columns"),
    ],
)
def test_a_faulty_one_is_refused(monkeypatch, change, fault):
    with pytest.raises(cmsa.CmsaError, match=f"failed verification.*{fault}"):
        run_with(monkeypatch, change, "residues H")
