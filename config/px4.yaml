# Three PX4 multicopters form a V behind a target, which RViz's goal tool moves.
# Each has its own edge to the target, so the loss of one strands no other.
# docs/stacks/px4.md goes from arming to landing.
# Set datum to your field: latitude, longitude and the ground's height above the sea.
/**:
  ros__parameters:
    format: 1
    datum: [47.397743, 8.545594, 489.4]
    flight: {max_speed: 3.0, max_acceleration: 2.0, response_time: 1.0, odometry_timeout: 1.0, min_separation: 2.0, floor: 2.0, geofence: [-50.0, -50.0, 0.0, 50.0, 50.0, 30.0]}
    agents:
      target: {stalk: [position, velocity], initial: [12.0, 0.0, 5.0, 0.0, 0.0, 0.0], pinned: true}
      uav1:
        stalk: [position, velocity]
        initial: [0.0, 0.0, 5.0, 0.0, 0.0, 0.0]
        vehicle: {type: px4, namespace: /px4_1, origin: gps}
      uav2:
        stalk: [position, velocity]
        initial: [0.0, 8.0, 5.0, 0.0, 0.0, 0.0]
        vehicle: {type: px4, namespace: /px4_2, origin: gps}
      uav3:
        stalk: [position, velocity]
        initial: [0.0, -8.0, 5.0, 0.0, 0.0, 0.0]
        vehicle: {type: px4, namespace: /px4_3, origin: gps}
    edges:
      lead: {between: [target, uav1], restrict: [position, velocity], potential: {offset: [3.0, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      left: {between: [uav1, uav2], restrict: [position, velocity], potential: {offset: [6.0, -6.0, 0.0, 0.0, 0.0, 0.0]}}
      right: {between: [uav1, uav3], restrict: [position, velocity], potential: {offset: [6.0, 6.0, 0.0, 0.0, 0.0, 0.0]}}
      lead_left: {between: [target, uav2], restrict: [position, velocity], potential: {offset: [9.0, -6.0, 0.0, 0.0, 0.0, 0.0]}}
      lead_right: {between: [target, uav3], restrict: [position, velocity], potential: {offset: [9.0, 6.0, 0.0, 0.0, 0.0, 0.0]}}
