# The RADIO_STATUS that wfb-ng adds at the boat, through the boat's MAVROS.
# Checked against the source of wfb-ng 25.01 (proxy.py, protocols.py). It sends the power that its
# own end receives, so that of the UAV's end says nothing of our beam.
/**:
  ros__parameters:
    format_version: 2
    topics: {link: usv/mavros/radio_status}
    calibration:
      radio: {smoothing: 1.0, averaging: power, when_down: sentinel}
