"""Moving a flying fleet to another scenario."""

from dataclasses import replace

from sheaf_coordination.flight.orders.giving.commander import Commander
from sheaf_coordination.scenario.generate.nearest import nearest_places
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.slices.write import slice_parameters


def reshape(commander: Commander, scenario: Scenario, *, nearest: bool = False) -> list[str]:
    """Switch the fleet, which keeps its name. With ``nearest``, drones swap places to fly least."""
    fleet = commander.choose()
    if nearest:
        reports = commander.gather(scenario.agents).values()
        positions = {report.name: report.position for report in reports if report.position}
        scenario = nearest_places(scenario, positions, {each.name: each.yaw for each in reports})
    slices = slice_parameters(replace(scenario, fleet=fleet))
    return commander.reshape(slices, scenario.text, scenario.source)
