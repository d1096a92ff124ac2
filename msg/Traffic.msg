# The other boats, and fixed things, that the tracker follows so that it does not take them for ours.
# It is sent twice a second while there are any, and once more when there are none.

std_msgs/Header header  # stamp is that of the places; frame_id is the world frame

int64[] ids             # one a track, kept while the track lasts
float64[] positions     # x and y of each, in m
float64[] velocities    # likewise, in m/s
