"""Small backbones, so that a small family has rows to place."""

from dataclasses import replace

import pytest

from cmsa.pipeline.plan import make_plan


def backbones_of(size):
    """A fixture for the whole module that names it."""

    def shrunk(family, wanted, fixed, *others):
        plan, facts = make_plan(family, wanted, fixed, *others)
        return replace(plan, backbone=size) if plan.backbone and not fixed else plan, facts

    @pytest.fixture(autouse=True, scope="module")
    def small_backbones():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("cmsa.pipeline.stages.make_plan", shrunk)
            yield

    return small_backbones
