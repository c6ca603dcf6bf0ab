# A V of seven, 13 m wide, passes through a doorway of 3 m and forms again.
/**:
  ros__parameters:
    format: 1
    flight:
      max_speed: 5.0
      max_acceleration: 4.0
      min_separation: 0.5
      update_rate: 20.0
      broadcast_rate: 20.0
      geofence: [-20.0, -15.0, 1.0, 50.0, 15.0, 8.0]
    link:
      delay: 0.2
      jitter: 0.1
      loss: 0.2
    agents:
      target: {stalk: [position, velocity], initial: [0.0, 0.0, 5.0, 1.5, 0.0, 0.0], pinned: true, path: {type: waypoints, points: [35.0, 0.0, 5.0], speed: 1.5}}
      uav1: {stalk: [position, velocity], initial: [0.76, -0.21, 2.59, 0.0, 0.0, 0.0]}
      uav2: {stalk: [position, velocity], initial: [-1.92, 2.4, 3.37, 0.0, 0.0, 0.0]}
      uav3: {stalk: [position, velocity], initial: [-1.39, -1.91, 3.04, 0.0, 0.0, 0.0]}
      uav4: {stalk: [position, velocity], initial: [-3.21, 4.53, 2.55, 0.0, 0.0, 0.0]}
      uav5: {stalk: [position, velocity], initial: [-3.28, -4.66, 3.21, 0.0, 0.0, 0.0]}
      uav6: {stalk: [position, velocity], initial: [-6.02, 6.69, 3.04, 0.0, 0.0, 0.0]}
      uav7: {stalk: [position, velocity], initial: [-5.91, -6.43, 2.58, 0.0, 0.0, 0.0]}
    edges:
      uav6_target: {between: [uav6, target], restrict: [position, velocity], potential: {offset: [-2.7274, 6.364, 0.0, 0.0, 0.0, 0.0]}}
      uav4_target: {between: [uav4, target], restrict: [position, velocity], potential: {offset: [-0.6061, 4.2426, 0.0, 0.0, 0.0, 0.0], weight: 2.0}}
      uav2_uav4: {between: [uav2, uav4], restrict: [position, velocity], potential: {offset: [2.1213, -2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav1_target: {between: [uav1, target], restrict: [position, velocity], potential: {offset: [3.6365, 0.0, 0.0, 0.0, 0.0, 0.0], weight: 2.0}}
      uav3_uav1: {between: [uav3, uav1], restrict: [position, velocity], potential: {offset: [-2.1213, -2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav5_target: {between: [uav5, target], restrict: [position, velocity], potential: {offset: [-0.6061, -4.2426, 0.0, 0.0, 0.0, 0.0], weight: 2.0}}
      uav7_uav5: {between: [uav7, uav5], restrict: [position, velocity], potential: {offset: [-2.1213, -2.1214, 0.0, 0.0, 0.0, 0.0]}}
      uav2_uav1: {between: [uav2, uav1], restrict: [position, velocity], potential: {offset: [-2.1213, 2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav5_uav3: {between: [uav5, uav3], restrict: [position, velocity], potential: {offset: [-2.1213, -2.1213, 0.0, 0.0, 0.0, 0.0]}}
      uav6_uav4: {between: [uav6, uav4], restrict: [position, velocity], potential: {offset: [-2.1213, 2.1214, 0.0, 0.0, 0.0, 0.0]}}
    obstacles:
      right: {type: box, corners: [15.0, -15.0, 0.0, 15.3, -1.5, 8.0]}
      left: {type: box, corners: [15.0, 1.5, 0.0, 15.3, 15.0, 8.0]}
      lintel: {type: box, corners: [15.0, -1.5, 6.5, 15.3, 1.5, 8.0]}
