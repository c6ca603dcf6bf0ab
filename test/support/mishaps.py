"""Faults that a scenario cannot script, done to the vehicles of a virtual fleet."""

import math
from dataclasses import replace


def overrule(fleet, name, velocity):
    """Someone else flies it: stuck, if the velocity is zero. Returns a function that hands back."""
    vehicle = fleet.vehicles[name]
    command = vehicle.command
    vehicle.command = lambda *_: command(velocity)
    return lambda: setattr(vehicle, "command", command)


def turn_commands(fleet, name, angle):
    """Its autopilot's axes are not those of its pose, as with a wrong yaw_offset."""
    vehicle, turn = fleet.vehicles[name], complex(math.cos(angle), math.sin(angle))
    command = vehicle.command

    def turned(velocity, yaw_rate=0.0):
        level = complex(*velocity[:2]) * turn
        command((level.real, level.imag, velocity[2]), yaw_rate)

    vehicle.command = turned


def swap_poses(fleet, first, second):
    """Each agent gets the other's odometry."""
    a, b = fleet.agents[first], fleet.agents[second]
    a.observe, b.observe = b.observe, a.observe


def shift_pose(fleet, name, shift):
    """Its estimator jumps, and stays there."""
    agent = fleet.agents[name]
    observe = agent.observe

    def shifted(seen, *rest):
        position = tuple(p + d for p, d in zip(seen.position, shift, strict=True))
        observe(replace(seen, position=position), *rest)

    agent.observe = shifted


def pause(fleet, name, seconds):
    """Its agent's process does not run for a while. Its first timer fires before it reads."""
    agent, until = fleet.agents[name], fleet.time + seconds
    idle = {"update": None, "broadcast": {}, "beacon": None}
    idle |= dict.fromkeys(("hear", "hear_beacon", "observe"))
    woken = []

    def gated(method, otherwise):
        run = getattr(agent, method)

        def call(*arguments):
            if method == "update" and fleet.time >= until:
                woken.append(True)
            return run(*arguments) if woken else otherwise

        return call

    for method, otherwise in idle.items():
        setattr(agent, method, gated(method, otherwise))
