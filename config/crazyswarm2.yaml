# Three Crazyflies form a V behind a target, which RViz's goal tool moves.
# Each has its own edge to the target, so the loss of one strands no other.
# docs/stacks/crazyswarm2.md goes from arming to landing.
# Fit the geofence to your room. For the simulator, write vehicle: {type: crazyswarm2, backend: sim}.
/**:
  ros__parameters:
    format: 1
    flight: {max_speed: 0.5, max_acceleration: 1.0, min_separation: 0.3, max_jump: 0.2, floor: 0.3, geofence: [-2.0, -2.0, 0.0, 2.0, 2.0, 2.0]}
    agents:
      target: {stalk: [position, velocity], initial: [1.0, 0.0, 1.0, 0.0, 0.0, 0.0], pinned: true}
      cf1:
        stalk: [position, velocity]
        initial: [0.0, 0.0, 0.6, 0.0, 0.0, 0.0]
        vehicle: crazyswarm2
      cf2:
        stalk: [position, velocity]
        initial: [0.0, 1.0, 0.6, 0.0, 0.0, 0.0]
        vehicle: crazyswarm2
      cf3:
        stalk: [position, velocity]
        initial: [0.0, -1.0, 0.6, 0.0, 0.0, 0.0]
        vehicle: crazyswarm2
    edges:
      lead: {between: [target, cf1], restrict: [position, velocity], potential: {offset: [0.4, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      left: {between: [cf1, cf2], restrict: [position, velocity], potential: {offset: [0.6, -0.6, 0.0, 0.0, 0.0, 0.0]}}
      right: {between: [cf1, cf3], restrict: [position, velocity], potential: {offset: [0.6, 0.6, 0.0, 0.0, 0.0, 0.0]}}
      lead_left: {between: [target, cf2], restrict: [position, velocity], potential: {offset: [1.0, -0.6, 0.0, 0.0, 0.0, 0.0]}}
      lead_right: {between: [target, cf3], restrict: [position, velocity], potential: {offset: [1.0, 0.6, 0.0, 0.0, 0.0, 0.0]}}
