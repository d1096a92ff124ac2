# VRX's WAM-V, and an array on a gimbal. gazebo.launch.py uses it.
/**:
  ros__parameters:
    format_version: 2
    gimbal: {enabled: true}
    boat:
      vessel: wam-v
      length: 4.9
      beam: 2.5
      speed: 2.0
      receiver_offset: [-0.85, 0.0, 0.75]
      scatterers: [2.0, 1.0, -0.3, 2.0, -1.0, -0.3, -2.0, 1.0, -0.3, -2.0, -1.0, -0.3, 0.6, 0.0, 0.6, -0.6, 0.0, 0.6]
    gazebo: {boat_origin: [0.0, 0.0, 0.7]}
    sea: {significant_height: 0.19, peak_period: 5.0}
    tracker: {receiver_surveyed: true}
