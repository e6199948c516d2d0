"""From a name and settings to an agent."""

from importlib import import_module
from typing import Any

from agents.base import Agent, Budget
from agents.names import CLASSES, NAMES
from launch_env.errors import InputError, unknown
from launch_env.loading import ScenarioSource, load_scenario


def make(
    name: str,
    scenario: ScenarioSource,
    seed: int = 0,
    *,
    threads: int | None = None,
    preset: str | None = None,
    budget: Budget | None = None,
    **settings: Any,
) -> Agent:
    """An agent, ready to `learn`. `settings` override the defaults, or those of the `preset`."""
    if name not in CLASSES:
        raise InputError(unknown("agent", name, NAMES))
    module, _, class_name = CLASSES[name].rpartition(".")
    kind = getattr(import_module(f"agents.{module}"), class_name)
    if preset is not None and preset not in kind.presets:
        raise InputError(unknown(f"{name} preset", preset, kind.presets))
    try:
        chosen = kind.Settings.parse(kind.presets.get(preset, {}) | settings)
    except InputError as error:
        raise InputError(f"{name} settings: {error}") from None
    return kind(load_scenario(scenario), chosen, seed, threads, budget)
