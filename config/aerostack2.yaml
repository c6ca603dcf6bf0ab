# Three Aerostack2 drones form a V behind a target, which RViz's goal tool moves.
# Each has its own edge to the target, so the loss of one strands no other.
# docs/stacks/aerostack2.md goes from arming to landing.
/**:
  ros__parameters:
    format: 1
    flight: {max_speed: 1.5, max_acceleration: 1.5, response_time: 0.5, min_separation: 1.0, floor: 1.0}
    agents:
      target: {stalk: [position, velocity], initial: [6.0, 0.0, 3.0, 0.0, 0.0, 0.0], pinned: true}
      drone0:
        stalk: [position, velocity]
        initial: [0.0, 0.0, 2.0, 0.0, 0.0, 0.0]
        vehicle: aerostack2
      drone1:
        stalk: [position, velocity]
        initial: [0.0, 3.0, 2.0, 0.0, 0.0, 0.0]
        vehicle: aerostack2
      drone2:
        stalk: [position, velocity]
        initial: [0.0, -3.0, 2.0, 0.0, 0.0, 0.0]
        vehicle: aerostack2
    edges:
      lead: {between: [target, drone0], restrict: [position, velocity], potential: {offset: [2.0, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      left: {between: [drone0, drone1], restrict: [position, velocity], potential: {offset: [2.0, -2.0, 0.0, 0.0, 0.0, 0.0]}}
      right: {between: [drone0, drone2], restrict: [position, velocity], potential: {offset: [2.0, 2.0, 0.0, 0.0, 0.0, 0.0]}}
      lead_left: {between: [target, drone1], restrict: [position, velocity], potential: {offset: [4.0, -2.0, 0.0, 0.0, 0.0, 0.0]}}
      lead_right: {between: [target, drone2], restrict: [position, velocity], potential: {offset: [4.0, 2.0, 0.0, 0.0, 0.0, 0.0]}}
