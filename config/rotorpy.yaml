# moving_uav on RotorPy's rigid-body quadrotors. It needs the `rotorpy` extra; fly it with --virtual.
/**:
  ros__parameters:
    format: 1
    flight: {update_rate: 20.0, broadcast_rate: 20.0, max_speed: 6.0}
    link: {delay: 0.2, jitter: 0.1, loss: 0.2}
    agents:
      target: {stalk: [position, velocity], initial: [4.0, 0.0, 5.0, 2.0, 0.0, 0.0], pinned: true}
      uav1: {stalk: [position, velocity], initial: [0.0, 6.0, 5.0, 0.0, 0.0, 0.0], vehicle: rotorpy}
      uav2: {stalk: [position, velocity], initial: [-5.0, 1.0, 3.0, 0.0, 0.0, 0.0], vehicle: rotorpy}
      uav3: {stalk: [position, velocity], initial: [3.0, 11.0, 4.0, 0.0, 0.0, 0.0], vehicle: rotorpy}
      uav4: {stalk: [position, velocity], initial: [1.0, -7.0, 6.0, 0.0, 0.0, 0.0], vehicle: rotorpy}
      uav5: {stalk: [position, velocity], initial: [-6.0, -12.0, 4.0, 0.0, 0.0, 0.0], vehicle: rotorpy}
      uav6: {stalk: [position, velocity], initial: [4.0, -3.0, 3.0, 0.0, 0.0, 0.0], vehicle: rotorpy}
    edges:
      e12: {between: [uav1, uav2], restrict: [position, velocity], potential: {offset: [2.0, 2.0, 0.0, 0.0, 0.0, 0.0]}}
      e13: {between: [uav1, uav3], restrict: [position, velocity], potential: {offset: [2.0, -2.0, 0.0, 0.0, 0.0, 0.0]}}
      e23: {between: [uav2, uav3], restrict: zero, dim: 3}
      e45: {between: [uav4, uav5], restrict: [position, velocity], potential: {offset: [2.0, 2.0, 0.0, 0.0, 0.0, 0.0]}}
      e46: {between: [uav4, uav6], restrict: [position, velocity], potential: {offset: [2.0, -2.0, 0.0, 0.0, 0.0, 0.0]}}
      e56: {between: [uav5, uav6], restrict: zero, dim: 3}
      e14: {between: [uav1, uav4], restrict: [velocity]}
      t1: {between: [target, uav1], restrict: [position, velocity], potential: {offset: [0.0, -5.0, 0.0, 0.0, 0.0, 0.0]}}
      t4: {between: [target, uav4], restrict: [position, velocity], potential: {offset: [0.0, 5.0, 0.0, 0.0, 0.0, 0.0]}}
