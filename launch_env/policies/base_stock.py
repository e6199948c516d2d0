"""The base-stock rule: each line makes the year's launches, plus whatever restores the lead that it should have."""

import numpy as np
from numpy.typing import NDArray

from launch_env.errors import InputError
from launch_env.model.leads import Fields, Figures, Leads
from launch_env.model.observation import Observer
from launch_env.model.scenario import LINES
from launch_env.model.state import ROW
from launch_env.policies.decider import Actions, Decider, Observations

MARGINS = 2  # years at the end that have one


class BaseStock(Decider):
    """`numbers` holds, in launchers, the three wanted leads and then the margins of the last two years."""

    kind = "base-stock"

    def __init__(self, observer: Observer, numbers: NDArray[np.floating]) -> None:
        if numbers.shape != (len(LINES) + MARGINS,) or numbers.dtype.kind != "f" or not (abs(numbers) < 1e4).all():
            raise InputError(f"a base-stock rule is {len(LINES) + MARGINS} numbers of launchers")
        self.observer, self.numbers, self.leads = observer, numbers, Leads(observer)
        scenario = observer.scenario
        # By the year of the decision.
        margins = [0] * scenario.years + numbers[len(LINES) :].tolist() + [0] * scenario.rate_delay
        self._margins = np.array(margins[-scenario.years :], np.float32)

    def decide(self, observations: Observations) -> Actions:
        fields = observations.T
        wanted = self.numbers[: len(LINES), None].astype(np.float32) + self._margins.take(fields[ROW.year])
        return restore(self.leads, fields, wanted)


def restore(leads: Leads, fields: Fields, wanted: Figures | float) -> Actions:
    """The rates that come nearest to leaving each line and plant with its wanted lead."""
    scenario = leads.observer.scenario
    needs = leads.launches(fields, scenario.rate_delay) + wanted - leads.now(fields)
    for ahead in range(scenario.rate_delay):
        needs -= leads.gain(fields, ahead)
    actions = np.zeros(fields.shape[1], np.int16)
    for need, outputs in zip(needs, leads.outputs, strict=True):
        actions *= len(outputs)
        for threshold in thresholds(outputs):
            actions += need > threshold
    return actions


def thresholds(outputs: Figures) -> Figures:
    """The need above which each rate but the lowest is set. Of rates with the same pace, only the lowest ever is."""
    steps = np.diff(outputs)
    midpoints = np.where(steps > 0, outputs[1:] - steps / 2, np.inf)
    return np.minimum.accumulate(midpoints[::-1])[::-1]
