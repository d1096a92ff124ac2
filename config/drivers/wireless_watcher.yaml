# Clearpath's wireless_watcher on the boat. Checked against the source of wireless 1.1.0.
/**:
  ros__parameters:
    format_version: 2
    topics: {link: usv/connection}
    calibration:
      radio: {when_down: silent}
