# faceted with a like boat that passes 7 m off twice, and a strong shore.
/**:
  ros__parameters:
    format_version: 2
    array: {command_rate: 100.0}
    boat: {hull: faceted}
    uav: {rocking_deg: 3.0, gyro_vibration_deg: [1.8, 5.1, 2.1]}
    surroundings: {neighbour_distance: 7.0, shore_returns: 300, shore_distance: 14.0}
    link: {reports: true}
