# A SiK radio's RADIO_STATUS through MAVROS. Checked against the source of SiK 2.2 (tdm.c).
# Use it only if that radio transmits through the array. Its delay and smoothing are learnt.
/**:
  ros__parameters:
    format_version: 2
    topics: {link: mavros/radio_status}
    calibration:
      radio: {scale: 1.9, when_down: repeat}
