# 3 drones in a V, 3 m apart.
#   sheaf check FILE            explains the design
#   sheaf fly FILE              flies it; add --virtual to do without ROS
/**:
  ros__parameters:
    format: 1
    flight:
      max_speed: 4.0  # m/s; keep it above the target's speed
      min_separation: 0.5  # m; drones steer round each other to keep it
      update_rate: 20.0  # Hz
      broadcast_rate: 20.0  # Hz
    # An emulated radio. Try delay 0.2 and loss 0.2; leave zeros for real drones.
    link:
      delay: 0.0  # s
      jitter: 0.0  # s, either side of the delay
      loss: 0.0  # the share of messages lost, 0 to 1
    # initial is x, y, z (east, north, up, in m), then the velocity (m/s).
    # To fly a real drone, give it a vehicle, such as `vehicle: mavros`.
    agents:
      # The point that the formation follows. It keeps its initial velocity, or takes a path,
      # such as `path: {type: circle, radius: 20.0}`.
      target: {stalk: [position, velocity], initial: [0.0, 0.0, 5.0, 1.0, 0.0, 0.0], pinned: true}
      uav1: {stalk: [position, velocity], initial: [-1.46, -0.21, 2.59, 0.0, 0.0, 0.0]}
      uav2: {stalk: [position, velocity], initial: [-4.14, 2.4, 3.37, 0.0, 0.0, 0.0]}
      uav3: {stalk: [position, velocity], initial: [-3.61, -1.91, 3.04, 0.0, 0.0, 0.0]}
    # An edge between [a, b] holds a at offset from b: position first, then velocity.
    # This is a mesh: a shallow tree from the target, and each drone's nearest neighbours as well.
    edges:
      uav2_target: {between: [uav2, target], restrict: [position, velocity], potential: {offset: [-0.7071, 2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav1_target: {between: [uav1, target], restrict: [position, velocity], potential: {offset: [1.4142, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      uav3_target: {between: [uav3, target], restrict: [position, velocity], potential: {offset: [-0.7071, -2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav2_uav1: {between: [uav2, uav1], restrict: [position, velocity], potential: {offset: [-2.1213, 2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav3_uav1: {between: [uav3, uav1], restrict: [position, velocity], potential: {offset: [-2.1213, -2.1213, 0.0, 0.0, 0.0, 0.0]}}
