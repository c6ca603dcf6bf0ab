"""Orders to a fleet. They go straight to each agent's own services, from anywhere."""

import secrets
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.duration import Duration
from rclpy.exceptions import NameValidationException
from std_msgs.msg import String
from std_srvs.srv import Trigger

from sheaf_coordination.errors import InputError, SheafError
from sheaf_coordination.ros.client.node import ClientNode
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import LATCHED, best_effort
from sheaf_coordination.ros.transport.parameters import to_messages
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.slices.write import slice_parameters

_QUIET = 2.0  # Discovery is taken to be over when no agent has appeared for this long.
# A reply is lost if the agent has not yet discovered us. Every order can be repeated.
_RESEND = 1.5
_REPEAT = 0.1
_ANNOUNCEMENTS = 4
_SILENT = "no answer; check that it runs in this ROS_DOMAIN_ID"


class Orders:
    """Each order returns the agents that obeyed, or raises a line that names those that did not."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._node = ClientNode("orders")
        self._holding = self._node.create_publisher(String, topics.HOLDING, best_effort())
        self._clients: dict[str, Any] = {}

    def __enter__(self) -> "Orders":
        return self

    def __exit__(self, *_: object) -> None:
        self._node.close()

    def engage(self, names: Iterable[str], *, everyone: bool) -> list[str]:
        """Nobody is engaged unless all are ready."""
        agents = sorted({*names, *(self._discover() if everyone else ())})
        requests = dict.fromkeys(agents, Trigger.Request())
        for name in agents:
            # Opened now, so that one round of discovery serves both calls.
            self._client(Trigger, topics.service(name, "engage"))
        _require(self._call("ready", Trigger, requests), "nobody was engaged")
        _require(self._call("engage", Trigger, requests), "the others were engaged")
        return agents

    def hold(self, names: Iterable[str], *, everyone: bool) -> list[str]:
        """Each agent is told as soon as it is found, without waiting for the rest.

        DDS takes seconds to repair a lost request, so the names are also sent again and again on a
        best-effort topic. The service is then what confirms the hold.
        """
        requests = dict.fromkeys(names, Trigger.Request())
        more = self._newcomers(Trigger.Request()) if everyone else None
        repeat = self._node.create_timer(
            _REPEAT, lambda: self._holding.publish(String(data=" ".join(requests)))
        )
        try:
            _require(self._call("hold", Trigger, requests, more), "the others hold")
        finally:
            self._node.destroy_timer(repeat)
        return sorted(requests or self._none_found())

    def reshape(self, scenario: Scenario) -> list[str]:
        """Every agent checks its new slice before any switches. Those left out leave and stop."""
        announcer = self._node.create_publisher(String, topics.SCENARIO, LATCHED)
        slices: dict[str, Mapping[str, Any]] = {name: {} for name in self._discover()}
        slices |= slice_parameters(scenario)
        change = secrets.randbelow(2**48 - 1) + 1

        def phase(name: str, bodies: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
            requests = {
                agent: SetParametersAtomically.Request(
                    parameters=to_messages({"phase": name, "change": change, **body})
                )
                for agent, body in bodies.items()
            }
            return self._call("reshape", SetParametersAtomically, requests)

        refusals = phase("prepare", slices)
        # Dropping a member that has died is one reason to reshape.
        for name in slices.keys() - scenario.agents.keys():
            if refusals.get(name) == _SILENT:
                del refusals[name], slices[name]
        if refusals:
            phase("abandon", {name: {} for name in slices.keys() - refusals.keys()})
            start = "not running, or out of reach; start it with `sheaf fly SCENARIO --agent NAME`"
            refusals = {name: start if why == _SILENT else why for name, why in refusals.items()}
            _require(refusals, f"{scenario.source} was refused and the flight is as it was")
        late = phase("commit", {name: {} for name in slices})
        self._announce(announcer, scenario)
        _require(late, "the others switched, and it will when it hears one of them")
        return sorted(scenario.agents)

    def _announce(self, publisher: Any, scenario: Scenario) -> None:
        """Tell any monitor what is now being flown, and stay until it has heard."""
        # Repeats reach a monitor that is discovered late sooner than DDS's own repair would.
        for _ in range(_ANNOUNCEMENTS):
            publisher.publish(String(data=scenario.text))
            time.sleep(_QUIET / _ANNOUNCEMENTS)
        deadline = time.monotonic() + self._timeout
        while time.monotonic() < deadline:
            # Without a limit, a wait for a monitor that was killed could not be interrupted.
            if publisher.wait_for_all_acked(Duration(seconds=0.1)):
                return

    def _members(self) -> set[str]:
        """The agents that are seen, and those that they listen to.

        Discovery can stall for longer than any quiet spell. An agent that it has not reached yet
        is then still known from its neighbours, and is waited for.
        """
        services = {name for name, _ in self._node.get_service_names_and_types()}
        owners = {name.split("/")[1] for name in services}
        seen = {name for name in owners if topics.service(name, "ready") in services}
        seen &= {name for name in owners if topics.service(name, "reshape") in services}
        ends: dict[str, set[str]] = {}
        for topic, _ in self._node.get_topic_names_and_types():
            if owner_and_edge := topics.read_edge_topic(topic):
                ends.setdefault(owner_and_edge[1], set()).add(owner_and_edge[0])
        return seen.union(*(pair for pair in ends.values() if pair & seen))

    def _newcomers(self, value: Any) -> Callable[[dict[str, Any]], bool]:
        """A function that adds agents as they appear, and says whether more may be coming."""
        begun = changed = time.monotonic()

        def add(found: dict[str, Any]) -> bool:
            nonlocal changed
            now = time.monotonic()
            for name in self._members() - found.keys():
                found[name], changed = value, now
            return now - begun < self._timeout and (not found or now - changed < _QUIET)

        return add

    def _discover(self) -> list[str]:
        found: dict[str, Any] = {}
        more = self._newcomers(None)
        while more(found):
            self._node.spin_once(0.1)
        return list(found) or self._none_found()

    def _none_found(self) -> list[str]:
        raise SheafError("no agent is running; start the fleet, or check ROS_DOMAIN_ID")

    def _call(
        self,
        verb: str,
        kind: Any,
        requests: dict[str, Any],
        more: Callable[[dict[str, Any]], bool] | None = None,
    ) -> dict[str, str]:
        """Ask all at once, and return why for each agent that did not agree."""
        asked: dict[str, list[Any]] = {}
        asked_at: dict[str, float] = {}
        answers: dict[str, str] = {}
        deadline, looked_at = time.monotonic() + self._timeout, 0.0
        while (now := time.monotonic()) < deadline and (more or len(answers) < len(requests)):
            if now - looked_at > 0.05:
                looked_at = now
                if more and not more(requests):
                    more = None
                for name in requests.keys() - answers.keys():
                    client = self._client(kind, topics.service(name, verb))
                    if now - asked_at.get(name, -_RESEND) >= _RESEND and client.service_is_ready():
                        asked.setdefault(name, []).append(client.call_async(requests[name]))
                        asked_at[name] = now
            self._node.spin_once(0.02)
            for name, futures in asked.items():
                for future in futures:
                    if name not in answers and future.done():
                        answers[name] = _refusal(future.result())
        return {name: why for name in sorted(requests) if (why := answers.get(name, _SILENT))}

    def _client(self, kind: Any, name: str) -> Any:
        if name not in self._clients:
            try:
                self._clients[name] = self._node.create_client(kind, name)
            except NameValidationException as error:
                problem = f"{name!r} is no ROS name; give an agent's name as the scenario has it"
                raise InputError(problem) from error
        return self._clients[name]


def _refusal(response: Any) -> str:
    if hasattr(response, "result"):
        return "" if response.result.successful else response.result.reason or "refused"
    return "" if response.success else response.message or "refused"


def _require(refusals: Mapping[str, str], outcome: str) -> None:
    if refusals:
        alike: dict[str, list[str]] = {}
        for name, why in refusals.items():
            alike.setdefault(why, []).append(name)
        causes = " | ".join(f"{', '.join(names)}: {why}" for why, names in alike.items())
        raise SheafError(f"{causes} ({outcome})")
