"""Moving a flying fleet to another scenario."""

from dataclasses import replace

from sheaf_coordination.flight.orders.giving.commander import Commander
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.slices.write import slice_parameters


def reshape(commander: Commander, scenario: Scenario) -> list[str]:
    """The scenario's ``fleet`` chooses the fleet if nothing else has, and never renames it."""
    if commander.fleet is None and scenario.fleet:
        commander.fleet = scenario.fleet
    scenario = replace(scenario, fleet=commander.choose())
    return commander.reshape(slice_parameters(scenario), scenario.text, scenario.source)
