# A V of seven flies a figure of eight at 2 m/s, point forward, over a poor radio. A lap takes 76 s.
/**:
  ros__parameters:
    format: 1
    flight: {update_rate: 20.0, broadcast_rate: 20.0, max_speed: 6.0, yaw: formation}
    link: {delay: 0.2, jitter: 0.1, loss: 0.2}
    agents:
      target:
        stalk: [position, velocity]
        # Setting off to the south-east lays the eight from west to east.
        initial: [0.0, 0.0, 5.0, 1.344, -1.481, 0.0]
        pinned: true
        turns: true
        path: {type: figure_eight, radius: 10.0, speed: 2.0}
      uav1: {stalk: [position, velocity], initial: [1.5, -2.0, 3.0, 0.0, 0.0, 0.0]}
      uav2: {stalk: [position, velocity], initial: [2.5, 2.5, 3.5, 0.0, 0.0, 0.0]}
      uav3: {stalk: [position, velocity], initial: [-3.0, -1.5, 2.5, 0.0, 0.0, 0.0]}
      uav4: {stalk: [position, velocity], initial: [1.5, 7.0, 3.0, 0.0, 0.0, 0.0]}
      uav5: {stalk: [position, velocity], initial: [-7.5, -0.5, 3.5, 0.0, 0.0, 0.0]}
      uav6: {stalk: [position, velocity], initial: [2.5, 11.5, 2.5, 0.0, 0.0, 0.0]}
      uav7: {stalk: [position, velocity], initial: [-12.0, -1.5, 3.0, 0.0, 0.0, 0.0]}
    # Offsets are in the target's axes, x forward and y left. Three drones hear the target, and
    # each of the others only its neighbours.
    edges:
      t1: {between: [uav1, target], restrict: [position, velocity], potential: {offset: [4.5, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      t2: {between: [uav2, target], restrict: [position, velocity], potential: {offset: [1.5, 2.5, 0.0, 0.0, 0.0, 0.0], weight: 3.0}}
      t3: {between: [uav3, target], restrict: [position, velocity], potential: {offset: [1.5, -2.5, 0.0, 0.0, 0.0, 0.0], weight: 3.0}}
      e21: {between: [uav2, uav1], restrict: [position, velocity], potential: {offset: [-3.0, 2.5, 0.0, 0.0, 0.0, 0.0]}}
      e31: {between: [uav3, uav1], restrict: [position, velocity], potential: {offset: [-3.0, -2.5, 0.0, 0.0, 0.0, 0.0]}}
      e42: {between: [uav4, uav2], restrict: [position, velocity], potential: {offset: [-3.0, 2.5, 0.0, 0.0, 0.0, 0.0], weight: 2.0}}
      e53: {between: [uav5, uav3], restrict: [position, velocity], potential: {offset: [-3.0, -2.5, 0.0, 0.0, 0.0, 0.0], weight: 2.0}}
      e64: {between: [uav6, uav4], restrict: [position, velocity], potential: {offset: [-3.0, 2.5, 0.0, 0.0, 0.0, 0.0]}}
      e75: {between: [uav7, uav5], restrict: [position, velocity], potential: {offset: [-3.0, -2.5, 0.0, 0.0, 0.0, 0.0]}}
