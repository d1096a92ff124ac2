# coastal with four times the elements, and so half the beamwidth.
/**:
  ros__parameters:
    format_version: 2
    array: {nx: 64, ny: 64}
    tracker: {receiver_surveyed: true}
