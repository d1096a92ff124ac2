# coastal with four times the elements, and so half the beamwidth.
/**:
  ros__parameters:
    array: {nx: 64, ny: 64}
