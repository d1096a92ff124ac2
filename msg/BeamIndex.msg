# A BeamCommand for an array that selects one of its stored beams. It is sent with each BeamCommand
# when array.codebook is set. Hold the beam from start, or from arrival if that is later, until the
# next one acts. Drop one that a later one has overtaken.

std_msgs/Header header         # stamp is when it was issued; frame_id is the array's frame
builtin_interfaces/Time start  # of the planned window
float64 duration               # s, of the planned window
int64 epoch                    # as in the BeamCommand
int32 index                    # from the codebook's index column
