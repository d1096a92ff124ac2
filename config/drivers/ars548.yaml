# Continental ARS548. Checked against the source of robotics-upo's ars548_driver 1.0.1. Leave its
# overrideStamp on. Add cloud.mount_attitude_deg: [0.0, 90.0, 0.0] looks down.
/**:
  ros__parameters:
    format_version: 2
    topics: {radar: PointCloudDetection}
    cloud:
      boresight: +x
      doppler_field: v
      snr_field: none  # it gives only the RCS
      latency: 0.02  # a first guess, as is the next line: `seaair check` measures both
      angle_coefficient: 0.03
