# coastal with plausible X-band hardware, a physical link budget and real sea clutter.
/**:
  ros__parameters:
    format_version: 2
    array: {nx: 16, ny: 16, phase_bits: 6}
    radio: {carrier_frequency: 1.0e+10, power: 0.1}
    radar: {budget: physical}
    physical: {noise_figure_db: 5.0, losses_db: 6.0, cross_section: 1.0, polarisation: hh}
    uav: {altitude: 30.0, standoff: 60.0}
    tracker: {receiver_surveyed: true}
