# field with four boats, 50 to 300 m off on all sides. The UAV follows a, and b crosses 10 m from a.
# The poses and the radio of c stop at 50 s. Those of d begin at 20 s.
/**:
  ros__parameters:
    format_version: 2
    array: {command_rate: 100.0}
    boat: {hull: faceted}
    uav: {rocking_deg: 3.0, gyro_vibration_deg: [1.8, 5.1, 2.1]}
    link: {reports: true}
    installation: {by_hand: true, receiver_error: 1.0, squint_deg: 1.5, compass_error_deg: 15.0}
    fleet:
      names: [a, b, c, d]
      b: {length: 7.0, beam: 2.4, start: [-28.0, 46.0], speed: 5.0, slalom_deg: 0.0}
      c:
        length: 12.0
        beam: 3.8
        start: [0.0, -120.0]
        speed: 3.0
        slalom_deg: 50.0
        slalom_period: 30.0
        installation:
          faults: "boat silent, radio silent"
          fault_windows: [50.0, 100000.0, 1.0, 50.0, 100000.0, 1.0]
      d:
        length: 10.0
        beam: 3.2
        start: [-325.0, -90.0]
        speed: 4.0
        slalom_deg: 40.0
        slalom_period: 50.0
        installation:
          faults: "boat silent, radio silent"
          fault_windows: [0.0, 20.0, 1.0, 0.0, 20.0, 1.0]
