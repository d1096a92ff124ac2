# What an array's driver has measured of the beam commands that it took. Send it about once a second.
# Steering leads by the delay, and keeps within the rate.

std_msgs/Header header  # stamp is when it was sent; frame_id is the array's frame

float64 command_delay   # s, from a command's stamp until it can be on the air, nine times in ten
float64 command_rate    # Hz, the most commands a second that it can take; 0 is unknown
