# smartmicro UMRR and DRVEGRD. Checked against the source of umrr_ros2_driver 7.0.0.
# Add cloud.mount_attitude_deg: [0.0, 90.0, 0.0] looks down.
/**:
  ros__parameters:
    format_version: 2
    topics: {radar: smart_radar/port_targets_0}  # can_targets_0 over CAN
    cloud:
      boresight: +x
      doppler_field: radial_speed
      snr_field: snr
      stamp: arrival  # the header holds the sensor's own clock
      latency: 0.02  # a first guess, as is the next line: `seaair check` measures both
      angle_coefficient: 0.1
