# One epoch's link in a radio engineer's units. Like LinkQuality it is truth, and only for scoring.
# It is sent with the physical link budget, or with a codebook. NaN means that a field does not apply.

std_msgs/Header header   # stamp is the end of the epoch
int64 epoch              # counted from the start_time parameter

float64 snr_db           # of the epoch's mean received power; at least -30
float64 throughput_mbps  # the modem's mean rate over the epoch
float64 availability     # the share of the epoch in which the power was above the modem's sensitivity

int64 best_beam          # the index of the stored beam with the best rate over the epoch; -1 with no codebook
float64 best_rate        # bit/s/Hz, if the best stored beam had been on the air at every instant
