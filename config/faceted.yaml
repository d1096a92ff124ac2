# coastal with a hull as radars really see one, and a UAV that rocks.
/**:
  ros__parameters:
    format_version: 2
    array: {command_rate: 100.0}
    boat: {hull: faceted}
    uav: {rocking_deg: 3.0, gyro_vibration_deg: [1.8, 5.1, 2.1]}
    link: {reports: true}
