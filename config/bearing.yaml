# A pyramid held by directions alone, as cameras would measure them.
# Directions fix the shape but not its size. Two drones also keep an offset from the target, and
# those set the size: double t1 and t2, and the whole pyramid doubles.
/**:
  ros__parameters:
    format: 1
    agents:
      target: {stalk: [position], initial: [0.0, 0.0, 4.0], pinned: true}
      uav1: {stalk: [position], initial: [1.0, 4.0, 3.0]}
      uav2: {stalk: [position], initial: [4.0, -1.0, 2.0]}
      uav3: {stalk: [position], initial: [-5.0, -4.0, 2.0]}
      uav4: {stalk: [position], initial: [-2.0, 6.0, 5.0]}
      uav5: {stalk: [position], initial: [-2.0, -1.0, 4.0]}
    edges:
      t1: {between: [uav1, target], restrict: [position], potential: {offset: [3.0, 3.0, 0.0]}}
      t2: {between: [uav2, target], restrict: [position], potential: {offset: [3.0, -3.0, 0.0]}}
      # direction points from the second agent to the first. Its length does not matter.
      e13: {between: [uav1, uav3], restrict: [position], potential: {type: bearing, direction: [1.0, 1.0, 0.0]}}
      e14: {between: [uav1, uav4], restrict: [position], potential: {type: bearing, direction: [1.0, 0.0, 0.0]}}
      e15: {between: [uav1, uav5], restrict: [position], potential: {type: bearing, direction: [1.0, 1.0, -1.0]}}
      e23: {between: [uav2, uav3], restrict: [position], potential: {type: bearing, direction: [1.0, 0.0, 0.0]}}
      e24: {between: [uav2, uav4], restrict: [position], potential: {type: bearing, direction: [1.0, -1.0, 0.0]}}
      e25: {between: [uav2, uav5], restrict: [position], potential: {type: bearing, direction: [1.0, -1.0, -1.0]}}
      e34: {between: [uav3, uav4], restrict: [position], potential: {type: bearing, direction: [0.0, -1.0, 0.0]}}
      e35: {between: [uav3, uav5], restrict: [position], potential: {type: bearing, direction: [-1.0, -1.0, -1.0]}}
      e45: {between: [uav4, uav5], restrict: [position], potential: {type: bearing, direction: [-1.0, 1.0, -1.0]}}
