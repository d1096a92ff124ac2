# Which boat of a fleet the beams will serve for one epoch. It is sent more than one epoch ahead, so
# that a modem can follow it. With no fleet.names it is never sent.

std_msgs/Header header         # stamp is when it was issued; frame_id is the array's frame
int64 epoch                    # counted from the start_time parameter
builtin_interfaces/Time start
float64 duration               # s
string boat                    # one of fleet.names
bool is_search                 # nothing says where that boat is, so it is unlikely to hear any data
