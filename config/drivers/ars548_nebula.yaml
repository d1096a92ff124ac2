# Continental ARS548. Checked against the source of Nebula 1.1.1. Its use_sensor_time must be off,
# unless PTP runs. Add cloud.mount_attitude_deg: [0.0, 90.0, 0.0] looks down.
/**:
  ros__parameters:
    format_version: 2
    topics: {radar: detection_points}  # scan_raw serves too, with radar_msgs
    cloud:
      boresight: +x
      snr_field: none  # it gives only the RCS, which scan_raw calls amplitude
      latency: 0.02  # a first guess, as is the next line: `seaair check` measures both
      angle_coefficient: 0.03
