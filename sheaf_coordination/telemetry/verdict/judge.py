"""The verdict on a flight: a list of failures, which is empty if it went well."""

from sheaf_coordination.errors import Failure
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.measure import Reading
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.telemetry.verdict.clearance import Clearance
from sheaf_coordination.telemetry.verdict.fence import Containment
from sheaf_coordination.telemetry.verdict.members import Members
from sheaf_coordination.telemetry.verdict.separation import Separation
from sheaf_coordination.telemetry.verdict.shape import Shape

KINDS = (
    "separation",
    "clearance",
    "fence",
    "died",
    "fault",
    "silent",
    "never_engaged",
    "stranded",
    "no_way",
    "out_of_shape",
)
"""The kinds of failure, the gravest first."""


class Judge:
    """Judges by where the vehicles were, and by what agents report only where nothing shows."""

    def __init__(self, scenario: Scenario) -> None:
        self.members, self.clearance = Members(scenario), Clearance()
        self._separation, self._fence, self._shape = Separation(), Containment(), Shape(scenario)

    def follow(self, snapshot: Snapshot) -> float:
        """Take in every snapshot. Returns the least distance between two vehicles, in metres."""
        self.members.follow(snapshot)
        self._fence.follow(snapshot, self.members.resting)
        self.clearance.follow(snapshot)
        return self._separation.measure(snapshot)

    def weigh(self, snapshot: Snapshot, reading: Reading) -> None:
        """Take in the reading of a snapshot that has been followed."""
        self.members.listen(snapshot)
        errors, edges = reading.errors, snapshot.scenario.edges
        absent = self.members.absent()
        absent |= self.clearance.detouring(snapshot, awaited=self.members.is_waiting())
        if self.members.held:
            # A held drone may stand in another's place, or cut others off from their target.
            errors = {}
        elif absent:
            errors = {n: off for n, off in errors.items() if absent.isdisjoint(edges[n].between)}
        self._shape.follow(snapshot.time, snapshot.scenario, errors)

    def failures(self, *, cut_short: bool = False) -> tuple[Failure, ...]:
        """The gravest first. ``cut_short`` excuses what is unfinished, but not what happened."""
        found = [self._separation.failure(), self.clearance.failure(), self._fence.failure()]
        found += self.members.losses()
        if not cut_short:
            found += [
                *self.members.never_engaged(),
                *self.members.stuck(),
                self._shape.failure(),
            ]
        return tuple(sorted(filter(None, found), key=lambda failure: KINDS.index(failure.kind)))
