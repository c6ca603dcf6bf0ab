# Eight drones cross a circle to the opposite side, all through its centre, over a poor radio.
# No edge joins two drones: collision avoidance alone keeps them apart.
/**:
  ros__parameters:
    format: 1
    flight: {min_separation: 1.0}
    link: {delay: 0.2, loss: 0.2}
    agents:
      centre: {stalk: [position], initial: [0.0, 0.0, 5.0], pinned: true}
      uav1: {stalk: [position], initial: [6.0, 0.0, 5.0]}
      uav2: {stalk: [position], initial: [4.243, 4.243, 5.0]}
      uav3: {stalk: [position], initial: [0.0, 6.0, 5.0]}
      uav4: {stalk: [position], initial: [-4.243, 4.243, 5.0]}
      uav5: {stalk: [position], initial: [-6.0, 0.0, 5.0]}
      uav6: {stalk: [position], initial: [-4.243, -4.243, 5.0]}
      uav7: {stalk: [position], initial: [0.0, -6.0, 5.0]}
      uav8: {stalk: [position], initial: [4.243, -4.243, 5.0]}
    edges:
      c1: {between: [uav1, centre], restrict: [position], potential: {offset: [-6.0, 0.0, 0.0]}}
      c2: {between: [uav2, centre], restrict: [position], potential: {offset: [-4.243, -4.243, 0.0]}}
      c3: {between: [uav3, centre], restrict: [position], potential: {offset: [0.0, -6.0, 0.0]}}
      c4: {between: [uav4, centre], restrict: [position], potential: {offset: [4.243, -4.243, 0.0]}}
      c5: {between: [uav5, centre], restrict: [position], potential: {offset: [6.0, 0.0, 0.0]}}
      c6: {between: [uav6, centre], restrict: [position], potential: {offset: [4.243, 4.243, 0.0]}}
      c7: {between: [uav7, centre], restrict: [position], potential: {offset: [0.0, 6.0, 0.0]}}
      c8: {between: [uav8, centre], restrict: [position], potential: {offset: [-4.243, 4.243, 0.0]}}
