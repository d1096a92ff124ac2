# coastal in Beaufort 6, with more clutter and false alarms.
/**:
  ros__parameters:
    format_version: 2
    sea: {significant_height: 3.1, peak_period: 8.5, clutter_power: 6.0e-5}
    radar: {false_alarms: 3.0}
    tracker: {receiver_surveyed: true}
