# faceted for 60 s, on a rig that each seed draws: its array, radar, place, errors, radio and faults.
/**:
  ros__parameters:
    duration: 60.0
    array: {command_rate: 100.0}
    boat: {hull: faceted}
    uav: {rocking_deg: 3.0, gyro_vibration_deg: [1.8, 5.1, 2.1]}
    installation: {by_hand: true, drawn: true}
