# Five drones on the ground, which form a V round a target 5 m up.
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
      uav1: {stalk: [position, velocity], initial: [-0.33, -0.21, 0.0, 0.0, 0.0, 0.0]}
      uav2: {stalk: [position, velocity], initial: [-3.01, 2.4, 0.0, 0.0, 0.0, 0.0]}
      uav3: {stalk: [position, velocity], initial: [-2.48, -1.91, 0.0, 0.0, 0.0, 0.0]}
      uav4: {stalk: [position, velocity], initial: [-4.31, 4.53, 0.0, 0.0, 0.0, 0.0]}
      uav5: {stalk: [position, velocity], initial: [-4.38, -4.66, 0.0, 0.0, 0.0, 0.0]}
    edges:
      uav2_target: {between: [uav2, target], restrict: [position, velocity], potential: {offset: [0.4243, 2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav4_target: {between: [uav4, target], restrict: [position, velocity], potential: {offset: [-1.6971, 4.2426, 0.0, 0.0, 0.0, 0.0]}}
      uav1_target: {between: [uav1, target], restrict: [position, velocity], potential: {offset: [2.5456, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      uav3_target: {between: [uav3, target], restrict: [position, velocity], potential: {offset: [0.4243, -2.1213, 0.0, 0.0, 0.0, 0.0], weight: 2.0}}
      uav5_uav3: {between: [uav5, uav3], restrict: [position, velocity], potential: {offset: [-2.1214, -2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav2_uav1: {between: [uav2, uav1], restrict: [position, velocity], potential: {offset: [-2.1213, 2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav3_uav1: {between: [uav3, uav1], restrict: [position, velocity], potential: {offset: [-2.1213, -2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav4_uav2: {between: [uav4, uav2], restrict: [position, velocity], potential: {offset: [-2.1214, 2.1213, 0.0, 0.0, 0.0, 0.0]}}
