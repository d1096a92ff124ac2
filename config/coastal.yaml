# A workboat slaloms in a moderate sea, and the UAV follows it. It repeats the main defaults.
/**:
  ros__parameters:
    format_version: 2
    duration: 80.0
    array: {nx: 32, ny: 32}
    radio: {carrier_frequency: 1.0e+10}
    radar: {model: detections, false_alarms: 1.0}
    uav: {altitude: 40.0, standoff: 50.0}
    sea: {significant_height: 1.3, peak_period: 6.5, clutter_power: 2.0e-5}
    boat:
      receiver_offset: [-2.5, 0.0, 1.7]
      scatterers: [-3.5, -1.2, 0.0, -3.5, 1.2, 0.0, 0.0, -1.2, 0.0, 0.0, 1.2, 0.0, 3.5, -1.2, 0.0, 3.5, 1.2, 0.0]
    tracker: {surveyed: false, receiver_surveyed: true, use_telemetry: true}
