# A rehearsal of a bad day: wind, gusts, noisy and late odometry, a poor radio, and at 15 s uav2
# sinks to the ground whatever it is told. Try `sheaf fly rehearsal --virtual --seeds 8`.
#
# It fails, as it should: uav2 faults, and uav4, which hangs on uav2 alone, is stranded. Give uav4
# the spare edge at the end of this file, as uav5 has one, and it flies on in its place.
/**:
  ros__parameters:
    format: 1
    flight: {max_speed: 6.0, min_separation: 1.0}
    link: {delay: 0.2, jitter: 0.1, loss: 0.2}
    trouble: {wind: [0.0, 0.6, 0.0], gust: 0.2, noise: 0.03, odometry_age: 0.1}
    agents:
      target:
        stalk: [position, velocity]
        initial: [0.0, 0.0, 6.0, 2.0, 0.0, 0.0]
        pinned: true
        path: {type: circle, radius: 30.0}
      uav1: {stalk: [position, velocity], initial: [-3.0, 1.0, 4.0, 0.0, 0.0, 0.0]}
      uav2:
        stalk: [position, velocity]
        initial: [-7.0, 5.0, 4.0, 0.0, 0.0, 0.0]
        trouble: {land_at: 15.0}
      uav3: {stalk: [position, velocity], initial: [-6.0, -4.0, 4.0, 0.0, 0.0, 0.0]}
      uav4: {stalk: [position, velocity], initial: [-11.0, 7.0, 4.0, 0.0, 0.0, 0.0]}
      uav5: {stalk: [position, velocity], initial: [-10.0, -9.0, 4.0, 0.0, 0.0, 0.0]}
    edges:
      t1: {between: [uav1, target], restrict: [position, velocity], potential: {offset: [-2.0, 0.0, 0.0, 0.0, 0.0, 0.0]}}
      e21: {between: [uav2, uav1], restrict: [position, velocity], potential: {offset: [-3.0, 3.0, 0.0, 0.0, 0.0, 0.0]}}
      e31: {between: [uav3, uav1], restrict: [position, velocity], potential: {offset: [-3.0, -3.0, 0.0, 0.0, 0.0, 0.0]}}
      e42: {between: [uav4, uav2], restrict: [position, velocity], potential: {offset: [-3.0, 3.0, 0.0, 0.0, 0.0, 0.0]}}
      e53: {between: [uav5, uav3], restrict: [position, velocity], potential: {offset: [-3.0, -3.0, 0.0, 0.0, 0.0, 0.0]}}
      e51: {between: [uav5, uav1], restrict: [position, velocity], potential: {offset: [-6.0, -6.0, 0.0, 0.0, 0.0, 0.0]}}
      # e41: {between: [uav4, uav1], restrict: [position, velocity], potential: {offset: [-6.0, 6.0, 0.0, 0.0, 0.0, 0.0]}}
