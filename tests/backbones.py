"""Small backbones, so that a small family has rows to place."""

from dataclasses import replace

import pytest

from cmsa.pipeline import plan


def backbones_of(size):
    """A fixture for the whole module that names it."""
    usual = plan._with_search

    def shrunk(preset, job):
        chosen = usual(preset, job)
        return replace(chosen, backbone=size) if chosen.backbone and not job.existing else chosen

    @pytest.fixture(autouse=True, scope="module")
    def small_backbones():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(plan, "_with_search", shrunk)
            yield

    return small_backbones
