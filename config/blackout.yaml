# coastal with no echoes from 30 to 33 s, and no telemetry from 50 s on.
/**:
  ros__parameters:
    format_version: 2
    radar: {blackout_start: 30.0, blackout_duration: 3.0}
    boat:
      telemetry: {stop_time: 50.0}
    tracker: {receiver_surveyed: true}
