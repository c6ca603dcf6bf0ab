# Three MAVROS drones form a V behind a target, which RViz's goal tool moves.
# docs/stacks/mavros.md goes from arming to landing.
# Each origin is where that drone's estimator has its zero, in metres east, north and up: measure it.
/**:
  ros__parameters:
    format: 1
    flight: {max_speed: 2.0, max_acceleration: 2.0, response_time: 0.5, min_separation: 2.0, floor: 2.0, geofence: [-50.0, -50.0, 0.0, 50.0, 50.0, 30.0]}
    agents:
      target: {stalk: [position, velocity], initial: [12.0, 0.0, 5.0, 0.0, 0.0, 0.0], pinned: true}
      uav1:
        stalk: [position, velocity]
        initial: [0.0, 0.0, 4.0, 0.0, 0.0, 0.0]
        vehicle: {type: mavros, origin: [0.0, 0.0, 0.0]}
      uav2:
        stalk: [position, velocity]
        initial: [0.0, 6.0, 4.0, 0.0, 0.0, 0.0]
        vehicle: {type: mavros, origin: [0.0, 6.0, 0.0]}
      uav3:
        stalk: [position, velocity]
        initial: [0.0, -6.0, 4.0, 0.0, 0.0, 0.0]
        vehicle: {type: mavros, origin: [0.0, -6.0, 0.0]}
    edges:
      lead: {between: [target, uav1], restrict: [position, velocity], potential: {offset: [3.0, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      left: {between: [uav1, uav2], restrict: [position, velocity], potential: {offset: [4.0, -4.0, 0.0, 0.0, 0.0, 0.0]}}
      right: {between: [uav1, uav3], restrict: [position, velocity], potential: {offset: [4.0, 4.0, 0.0, 0.0, 0.0, 0.0]}}
