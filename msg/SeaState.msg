# What a wave buoy and a clutter fit report: statistics of the sea, never the waves' phases.

std_msgs/Header header      # frame_id is the world frame (ENU)

float64 significant_height  # m
float64 peak_period         # s
float64 direction           # rad, towards which the waves travel, anticlockwise from +x (east)
bool spread                 # true: cos^2 spreading about direction; false: long-crested

# The one-sided wave spectrum. The two arrays are equally long.
float64[] frequencies       # rad/s, rising
float64[] density           # m^2 s/rad

# The Gamma texture of K-distributed clutter. Mean clutter power is shape / rate.
float64 clutter_shape       # no unit
float64 clutter_rate        # 1/W
