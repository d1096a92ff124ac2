# One transmit beam. Hold it from start, or from arrival if that is later, until the next one acts.
# Commands may be sent out of the order of their starts. Drop one that a later one has overtaken.
# The array lies in its frame's x-y plane, with elements array.spacing wavelengths apart, and looks along -z.

uint8 MODE_WIDE=0              # senses and carries data; an EchoFrame answers it
uint8 MODE_NARROW=1            # carries data for the rest of the epoch, unless another follows

std_msgs/Header header         # stamp is when it was issued; frame_id is the array's frame
int64 epoch                    # counted from the start_time parameter
uint8 mode

builtin_interfaces/Time start  # of the planned window
float64 duration               # s, of the planned window
float64 rho                    # the share of this epoch that senses, in (0, 1]

uint16 nx                      # the sub-array: elements along x, counted from element (0, 0)
uint16 ny                      # and along y; all other elements are off
float64[3] direction           # unit vector aimed at, in the array's frame

# 2 nx ny numbers with unit norm: element (i, k) has its real part at index 2 (i ny + k) and its
# imaginary part next. The gain towards a unit vector u is
# |sum w(i, k) exp(-j 2 pi array.spacing (i ux + k uy))|^2.
float32[] weights
