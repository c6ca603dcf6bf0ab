# A ground rover keeps under the middle of three drones that escort a target.
# Stalks need not match: the rover has four coordinates and each drone six. Their edges compare
# only what both have, so the rover never hears of height and never pulls a drone down.
/**:
  ros__parameters:
    format: 1
    agents:
      target:
        stalk: [position, velocity]
        initial: [0.0, 0.0, 4.0, 1.0, 0.0, 0.0]
        pinned: true
        path: {type: circle, radius: 15.0}
      uav1: {stalk: [position, velocity], initial: [1.0, 1.0, 2.0, 0.0, 0.0, 0.0]}
      uav2: {stalk: [position, velocity], initial: [-5.0, 4.0, 3.0, 0.0, 0.0, 0.0]}
      uav3: {stalk: [position, velocity], initial: [-4.0, -5.0, 2.0, 0.0, 0.0, 0.0]}
      rover: {stalk: [position_xy, velocity_xy], initial: [-6.0, -2.0, 0.0, 0.0]}
    edges:
      t1: {between: [uav1, target], restrict: [position, velocity], potential: {offset: [3.0, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      t2: {between: [uav2, target], restrict: [position, velocity], potential: {offset: [-1.5, 2.6, 0.0, 0.0, 0.0, 0.0]}}
      t3: {between: [uav3, target], restrict: [position, velocity], potential: {offset: [-1.5, -2.6, 0.0, 0.0, 0.0, 0.0]}}
      r1: {between: [uav1, rover], restrict: [position_xy, velocity_xy], potential: {offset: [3.0, 0.0, 0.0, 0.0]}}
      r2: {between: [uav2, rover], restrict: [position_xy, velocity_xy], potential: {offset: [-1.5, 2.6, 0.0, 0.0]}}
      r3: {between: [uav3, rover], restrict: [position_xy, velocity_xy], potential: {offset: [-1.5, -2.6, 0.0, 0.0]}}
