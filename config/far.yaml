# faceted, with the UAV drawing off to 1 km and back. The radar reaches about 200 m.
/**:
  ros__parameters:
    format_version: 2
    duration: 240.0
    array: {command_rate: 100.0}
    boat: {hull: faceted}
    uav: {rocking_deg: 3.0, gyro_vibration_deg: [1.8, 5.1, 2.1], excursion_period: 240.0, far_standoff: 1000.0, far_altitude: 120.0}
    link: {reports: true}
