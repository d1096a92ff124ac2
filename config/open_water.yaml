# The workboat of gazebo/open_water.sdf, and an array on a gimbal, for start_gazebo:=true.
/**:
  ros__parameters:
    format_version: 2
    array: {command_rate: 100.0}
    gimbal: {enabled: true}
    sea: {significant_height: 1.3, peak_period: 6.5}
    gazebo: {boat_topic: gazebo/boat/odometry, boat_origin: [0.0, 0.0, 0.0], make_waves: true}
    tracker: {receiver_surveyed: true}
