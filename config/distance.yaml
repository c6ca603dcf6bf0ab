# A tetrahedron held by distances alone, as ranging radios would measure them.
# Distances fix the shape but not where it is or which way it faces, so both depend on the start.
# The potential is not convex, so the paper's theorem does not cover it.
/**:
  ros__parameters:
    format: 1
    agents:
      uav1: {stalk: [position], initial: [5.0, 0.0, 4.0]}
      uav2: {stalk: [position], initial: [-3.0, 4.0, 5.0]}
      uav3: {stalk: [position], initial: [-2.0, -6.0, 4.0]}
      uav4: {stalk: [position], initial: [1.0, 1.0, 8.0]}
    edges:
      e12: {between: [uav1, uav2], restrict: [position], potential: {type: distance, distance: 4.0}}
      e13: {between: [uav1, uav3], restrict: [position], potential: {type: distance, distance: 4.0}}
      e14: {between: [uav1, uav4], restrict: [position], potential: {type: distance, distance: 4.0}}
      e23: {between: [uav2, uav3], restrict: [position], potential: {type: distance, distance: 4.0}}
      e24: {between: [uav2, uav4], restrict: [position], potential: {type: distance, distance: 4.0}}
      e34: {between: [uav3, uav4], restrict: [position], potential: {type: distance, distance: 4.0}}
