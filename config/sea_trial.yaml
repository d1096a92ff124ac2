# field on a cheap rig: slow and late reports, a fading link, a wandering compass and a rough array.
/**:
  ros__parameters:
    format_version: 2
    array: {command_rate: 100.0}
    radio: {command_delay: 0.015}
    boat:
      hull: faceted
      telemetry: {rate: 2.0, delay: 0.3, delay_spread: 0.4}
    uav:
      rocking_deg: 3.0
      gyro_vibration_deg: [1.8, 5.1, 2.1]
      attitude_bias_time: 30.0
      pose_rate: 30.0
      pose_age: [0.02, 0.04]
    link:
      reports: true
      rate: 2.0
      delay: 0.3
      delay_spread: 0.4
      fading_rate: 3.0
      rice_factor_db: 6.0
      ripple_db: 3.0
      notch_db: 12.0
    tracker:
      centroid: {rho: 0.07}  # its best for this rig
    installation:
      by_hand: true
      receiver_error: 1.0
      squint_deg: 1.5
      compass_error_deg: 15.0
      phase_error_deg: 20.0
      dead_share: 0.05
