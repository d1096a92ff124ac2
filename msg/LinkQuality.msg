# One epoch's link, scored from the commanded weights and the receiver's true direction.

std_msgs/Header header  # stamp is the end of the epoch
int64 epoch             # counted from the start_time parameter

float64 rate            # bit/s/Hz, mean over the epoch
float64 perfect_rate    # bit/s/Hz, of the full array pointed perfectly throughout
float64 wide_rate       # bit/s/Hz, the part of rate that wide beams carried
float64 rho             # the share of the epoch that was commanded to sense
float64 gain            # of the data beam towards the receiver, as a share of its own peak
float64 pointing_error  # rad, rms over the data beam's window; NaN with no beam
float64 command_delay   # s, from the echo's stamp until a data beam is on the air
