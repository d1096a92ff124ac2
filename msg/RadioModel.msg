# What the link's reports have shown of the boat's radio. These are the settings calibration.radio.*.

std_msgs/Header header
bool measured      # false while several windows still fit; the likeliest is then given
float64 delay      # s by which a report is older than its stamp
float64 smoothing  # s over which the radio smooths; 0 if it does not
string averaging   # decibels, power or exponential
float64 scale      # by which a report changes for one dB
bool linear        # a report is a power, and the scale is that of its decibels
string when_down   # noise, silent, repeat or sentinel
