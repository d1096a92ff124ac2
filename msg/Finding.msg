# Something that is wrong with an input. It is sent when found, and again as its size settles.

std_msgs/Header header  # stamp is when it was first found
string id               # its kind, such as clock or doppler
string topic            # the input at fault
string message          # the size, and what corrects it, in words
float64 size            # in the unit that the message gives
string[] settings       # each KEY=VALUE that corrects it; empty if no setting can
bool is_current         # false once the input agrees again
