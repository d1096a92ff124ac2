# field on an array that has only stored beams: whole-array ones, a beamwidth apart.
/**:
  ros__parameters:
    format_version: 2
    array: {command_rate: 100.0, codebook: codebooks/grid_32x32.csv}
    boat: {hull: faceted}
    uav: {rocking_deg: 3.0, gyro_vibration_deg: [1.8, 5.1, 2.1]}
    link: {reports: true}
    installation: {by_hand: true, receiver_error: 1.0, squint_deg: 1.5, compass_error_deg: 15.0}
