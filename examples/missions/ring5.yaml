# The drones of v5.yaml, in a ring.
/**:
  ros__parameters:
    format: 1
    flight:
      max_speed: 3.0  # m/s; keep it above the target's speed
      max_acceleration: 4.0  # m/s^2
      min_separation: 0.5  # m; drones steer round each other to keep it
      update_rate: 20.0  # Hz
      broadcast_rate: 20.0  # Hz
    agents:
      target: {stalk: [position, velocity], initial: [0.0, 0.0, 5.0, 0.0, 0.0, 0.0], pinned: true}
      uav1: {stalk: [position, velocity], initial: [-0.32, -0.21, 0.0, 0.0, 0.0, 0.0]}
      uav2: {stalk: [position, velocity], initial: [-2.65, 2.71, 0.0, 0.0, 0.0, 0.0]}
      uav3: {stalk: [position, velocity], initial: [-4.97, 1.71, 0.0, 0.0, 0.0, 0.0]}
      uav4: {stalk: [position, velocity], initial: [-4.67, -1.22, 0.0, 0.0, 0.0, 0.0]}
      uav5: {stalk: [position, velocity], initial: [-1.89, -2.85, 0.0, 0.0, 0.0, 0.0]}
    edges:
      uav2_target: {between: [uav2, target], restrict: [position, velocity], potential: {offset: [0.7886, 2.4271, 0.0, 0.0, 0.0, 0.0]}}
      uav3_target: {between: [uav3, target], restrict: [position, velocity], potential: {offset: [-2.0646, 1.5, 0.0, 0.0, 0.0, 0.0]}}
      uav1_target: {between: [uav1, target], restrict: [position, velocity], potential: {offset: [2.552, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      uav5_target: {between: [uav5, target], restrict: [position, velocity], potential: {offset: [0.7886, -2.4271, 0.0, 0.0, 0.0, 0.0], weight: 2.0}}
      uav4_uav5: {between: [uav4, uav5], restrict: [position, velocity], potential: {offset: [-2.8532, 0.9271, 0.0, 0.0, 0.0, 0.0]}}
      uav2_uav1: {between: [uav2, uav1], restrict: [position, velocity], potential: {offset: [-1.7634, 2.4271, 0.0, 0.0, 0.0, 0.0]}}
      uav5_uav1: {between: [uav5, uav1], restrict: [position, velocity], potential: {offset: [-1.7634, -2.4271, 0.0, 0.0, 0.0, 0.0]}}
      uav3_uav2: {between: [uav3, uav2], restrict: [position, velocity], potential: {offset: [-2.8532, -0.9271, 0.0, 0.0, 0.0, 0.0]}}
      uav3_uav4: {between: [uav3, uav4], restrict: [position, velocity], potential: {offset: [0.0, 3.0, 0.0, 0.0, 0.0, 0.0]}}
