from dataclasses import replace

import pytest

from gtsp_mip.local_search import regions
from gtsp_mip.local_search.regions import sweeps


@pytest.fixture
def small_regions(monkeypatch):
    monkeypatch.setattr(regions, "tuning", regions.Tuning(fewest_nodes=0, fewest_clusters=0))
    small = {"polishing_size": 9, "sizes": (8, 12), "first_effort": 0.15}
    monkeypatch.setattr(sweeps, "tuning", replace(sweeps.tuning, **small))
