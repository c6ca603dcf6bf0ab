"/uav1/agent":
  ros__parameters:
    "format": 1
    "name": "uav1"
    "stalk": ["position", "velocity"]
    "initial": [-1.46, -0.21, 2.59, 0.0, 0.0, 0.0]
    "pinned": false
    "vehicle.type": "double_integrator"
    "flight.drift": true
    "flight.update_rate": 20.0
    "flight.broadcast_rate": 20.0
    "flight.beacon_rate": 10.0
    "flight.max_speed": 4.0
    "flight.max_acceleration": 4.0
    "flight.tracking_gain": 1.5
    "flight.response_time": 0.2
    "flight.min_separation": 0.5
    "flight.downwash": 2.0
    "flight.latency": 0.1
    "flight.neighbour_timeout": 2.0
    "flight.odometry_timeout": 0.5
    "flight.max_jump": 0.5
    "step.rule": "normalized"
    "step.gain": 0.5
    "link.delay": 0.0
    "link.jitter": 0.0
    "link.loss": 0.0
    "cell_size": 16.0
    "beacon_range": 12.75
    "plan": 103758091977584
    "anchored": true
    "auto_engage": true
    "follows_goal": false
    "edges.uav1_target.neighbour": "target"
    "edges.uav1_target.first": true
    "edges.uav1_target.map": [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]
    "edges.uav1_target.pulled": true
    "edges.uav1_target.fingerprint": 87198369047874
    "edges.uav1_target.potential.type": "quadratic"
    "edges.uav1_target.potential.offset": [1.4142, 0.0, 0.0, 0.0, 0.0, 0.0]
    "edges.uav2_uav1.neighbour": "uav2"
    "edges.uav2_uav1.first": false
    "edges.uav2_uav1.map": [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]
    "edges.uav2_uav1.pulled": true
    "edges.uav2_uav1.fingerprint": 160901720095347
    "edges.uav2_uav1.potential.type": "quadratic"
    "edges.uav2_uav1.potential.offset": [-2.1213, 2.1213, 0.0, 0.0, 0.0, 0.0]
    "edges.uav3_uav1.neighbour": "uav3"
    "edges.uav3_uav1.first": false
    "edges.uav3_uav1.map": [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]
    "edges.uav3_uav1.pulled": true
    "edges.uav3_uav1.fingerprint": 209539678245111
    "edges.uav3_uav1.potential.type": "quadratic"
    "edges.uav3_uav1.potential.offset": [-2.1213, -2.1213, 0.0, 0.0, 0.0, 0.0]
