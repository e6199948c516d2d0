import os
from pathlib import Path

import pytest
from hypothesis import settings

from launch_env import Calendar, Rolling, Scenario

os.environ.setdefault("OMP_NUM_THREADS", "1")  # torch's threads crawl when tests share the cores
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def stored():
    """Files written by a release. They are never rewritten."""
    return Path(__file__).parent / "stored"


@pytest.fixture
def short():
    return Scenario(name="short", calendar=Calendar.from_counts([4, 9, 10]))


@pytest.fixture
def short_rolling():
    law = Rolling(years=5, launches=(7, 9), weights=(1, 1))
    return Scenario(name="short-rolling", calendar=Calendar.from_counts([4], law))
