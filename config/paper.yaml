# The paper's Table I, with its ideal radar, level boat, fixed UAV and exact telemetry.
/**:
  ros__parameters:
    format_version: 2
    scheme: paper
    array: {nx: 18, ny: 18}
    tracker: # this radar misses nothing, so (P2) may choose freely
      doppler_at_receiver: true
      paper: {least_rho: 0.01, wide_beam_centre: receiver, as_published: true}
      isac_ab: {least_rho: 0.01}
    radar: {ideal: true, threshold_db: 0.0, false_alarms: 0.0}
    uav: {altitude: 100.0, follow: false, tilt_deg: 0.0, attitude_bias_deg: [0.0, 0.0, 0.0]}
    sea: {significant_height: 2.5, peak_period: 3.5, spread: false, clutter_power: 2.0e-6}
    boat:
      vessel: cybership-ii
      length: 10.0
      start: [60.0, 40.0]
      manoeuvre: thrust
      thrust: [15.0, 85.0, 0.5]
      rocks: false
      telemetry:
        delay: 0.0
        position_deviation: [0.0, 0.0, 0.0]
        velocity_deviation: 0.0
        attitude_deviation_deg: [0.0, 0.0, 0.0]
        turn_rate_deviation_deg: 0.0
