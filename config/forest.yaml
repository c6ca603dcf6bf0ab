# A V of seven flies through forty trees, over a poor radio. It is through after about a minute.
/**:
  ros__parameters:
    format: 1
    flight:
      max_speed: 5.0
      max_acceleration: 4.0
      min_separation: 0.5
      update_rate: 20.0
      broadcast_rate: 20.0
    link:
      delay: 0.2
      jitter: 0.1
      loss: 0.2
    agents:
      target: {stalk: [position, velocity], initial: [0.0, 0.0, 5.0, 1.5, 0.0, 0.0], pinned: true, path: {type: waypoints, points: [85.0, 0.0, 5.0], speed: 1.5}}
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
      tree1: {type: cylinder, at: [17.1, -7.4], radius: 0.44, top: 12.0}
      tree2: {type: cylinder, at: [18.8, -3.0], radius: 0.36, top: 12.0}
      tree3: {type: cylinder, at: [20.8, 5.6], radius: 0.29, top: 12.0}
      tree4: {type: cylinder, at: [22.8, 6.9], radius: 0.43, top: 12.0}
      tree5: {type: cylinder, at: [25.1, 9.2], radius: 0.40, top: 12.0}
      tree6: {type: cylinder, at: [28.8, -4.5], radius: 0.27, top: 12.0}
      tree7: {type: cylinder, at: [29.9, 6.8], radius: 0.42, top: 12.0}
      tree8: {type: cylinder, at: [34.5, -11.5], radius: 0.40, top: 12.0}
      tree9: {type: cylinder, at: [35.3, -3.3], radius: 0.47, top: 12.0}
      tree10: {type: cylinder, at: [35.4, 5.8], radius: 0.23, top: 12.0}
      tree11: {type: cylinder, at: [36.9, 9.7], radius: 0.27, top: 12.0}
      tree12: {type: cylinder, at: [37.8, 2.4], radius: 0.42, top: 12.0}
      tree13: {type: cylinder, at: [40.7, -9.5], radius: 0.42, top: 12.0}
      tree14: {type: cylinder, at: [40.9, -4.4], radius: 0.28, top: 12.0}
      tree15: {type: cylinder, at: [43.0, -9.5], radius: 0.33, top: 12.0}
      tree16: {type: cylinder, at: [44.3, -13.7], radius: 0.22, top: 12.0}
      tree17: {type: cylinder, at: [44.7, 5.8], radius: 0.22, top: 12.0}
      tree18: {type: cylinder, at: [45.3, -8.5], radius: 0.35, top: 12.0}
      tree19: {type: cylinder, at: [46.0, 11.8], radius: 0.26, top: 12.0}
      tree20: {type: cylinder, at: [46.3, -5.1], radius: 0.39, top: 12.0}
      tree21: {type: cylinder, at: [46.9, -11.4], radius: 0.33, top: 12.0}
      tree22: {type: cylinder, at: [49.4, 3.0], radius: 0.49, top: 12.0}
      tree23: {type: cylinder, at: [52.2, 4.7], radius: 0.36, top: 12.0}
      tree24: {type: cylinder, at: [52.8, -3.7], radius: 0.38, top: 12.0}
      tree25: {type: cylinder, at: [53.0, 9.0], radius: 0.33, top: 12.0}
      tree26: {type: cylinder, at: [53.8, -5.8], radius: 0.20, top: 12.0}
      tree27: {type: cylinder, at: [57.5, 10.6], radius: 0.23, top: 12.0}
      tree28: {type: cylinder, at: [58.4, -13.2], radius: 0.41, top: 12.0}
      tree29: {type: cylinder, at: [58.4, -3.0], radius: 0.21, top: 12.0}
      tree30: {type: cylinder, at: [59.2, 8.1], radius: 0.22, top: 12.0}
      tree31: {type: cylinder, at: [63.0, -3.0], radius: 0.34, top: 12.0}
      tree32: {type: cylinder, at: [63.1, -9.3], radius: 0.49, top: 12.0}
      tree33: {type: cylinder, at: [64.3, -6.3], radius: 0.37, top: 12.0}
      tree34: {type: cylinder, at: [64.9, -12.5], radius: 0.38, top: 12.0}
      tree35: {type: cylinder, at: [65.5, 2.4], radius: 0.34, top: 12.0}
      tree36: {type: cylinder, at: [67.9, -8.2], radius: 0.39, top: 12.0}
      tree37: {type: cylinder, at: [68.8, 9.6], radius: 0.42, top: 12.0}
      tree38: {type: cylinder, at: [69.4, -6.0], radius: 0.39, top: 12.0}
      tree39: {type: cylinder, at: [69.9, 5.8], radius: 0.26, top: 12.0}
      tree40: {type: cylinder, at: [72.0, -10.0], radius: 0.36, top: 12.0}
