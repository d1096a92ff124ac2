# One dwell's complex baseband samples from every element of the array, for the detector node.
# The waveform is OFDM. Each symbol's cyclic prefix has been removed.

std_msgs/Header header     # stamp is the end of the dwell; frame_id is the array's frame
int64 epoch -1             # of the wide BeamCommand that this answers; -1 for none

uint16 nx                  # receiving elements along x, at half-wavelength spacing
uint16 ny                  # and along y
uint16 symbols             # symbols in the frame, evenly spaced in time
uint16 subcarriers         # also the samples in one symbol

float64 carrier_frequency  # Hz
float64 bandwidth          # Hz, which is also the sample rate
float64 symbol_interval    # s, from the start of one symbol in the frame to that of the next
float64 range_start        # m: the range of an echo that arrives with no delay in these samples

# Complex numbers are two floats, the real part first, and the last index changes fastest.
float32[] data             # [symbol][subcarrier]: what was sent, subcarriers in FFT order
float32[] samples          # [x][y][symbol][sample]; at most 2^24 complex numbers

# The beam that lit the scene. With beam_nx 0, every direction is searched.
uint16 beam_nx
uint16 beam_ny
float64[3] beam_direction  # unit vector in the array's frame
float64 rho                # the dwell, as a share of the epoch; 0 is unknown
