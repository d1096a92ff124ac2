# The rig of mmwave, fixed 6 m above a calm sea. The boat sails out through the reflection's nulls.
/**:
  ros__parameters:
    format_version: 2
    array:
      nx: 8
      ny: 8
      codebook: codebooks/64_beams.csv
      command_rate: 100.0
      mount_attitude_deg: [90.0, 0.0, -90.0]  # it faces the nose, which points east
    cloud:
      mount_attitude_deg: [90.0, 0.0, -90.0]
      angle_coefficient: 0.1
    radio: {carrier_frequency: 2.8e+10, eirp_dbm: 45.0}
    radar: {budget: physical}
    physical:
      link_bandwidth: 1.0e+8
      noise_figure_db: 7.0
      losses_db: 3.0
      receiver_gain_db: 5.0
      receiver_beamwidth_deg: 60.0
      rates: [-85.0, 40.0, -80.0, 110.0, -75.0, 220.0, -70.0, 330.0, -65.0, 440.0, -60.0, 550.0]
    link: {reports: true}
    installation:
      separate_radar: true
      radar_reach: 200.0
      by_hand: true
      receiver_error: 1.0
      squint_deg: 1.5
      compass_error_deg: 15.0
    topics: {uav: ""}
    uav: {altitude: 6.0}
    sea: {state: 1}
    boat: {hull: faceted, start: [100.0, 0.0], speed: 5.0, slalom_deg: 30.0}
