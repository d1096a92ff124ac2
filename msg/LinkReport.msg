# The power that the boat's radio received, as it says itself.

std_msgs/Header header  # stamp is the end of the time that it covers
float64 duration        # s over which it is a mean
float64 power_db        # in dB, or in any other unit that follows the power
