# TI mmWave with the out-of-box demo of SDK 3. Checked against the source of ti_mmwave_rospkg 1.0.0
# (TI's ROS 2 driver, February 2024). Add cloud.mount_attitude_deg: [0.0, 90.0, 0.0] looks down.
/**:
  ros__parameters:
    format_version: 2
    topics: {radar: /ti_mmwave/radar_scan_pcl}
    cloud:
      boresight: +x
      doppler_field: velocity
      snr_field: intensity
      stamp: arrival  # the header counts seconds as microseconds
      latency: 0.02  # a first guess, as is the next line: `seaair check` measures both
      angle_coefficient: 0.2
