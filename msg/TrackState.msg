# The boat's receiver, as estimated at the stamp. With no track, every float is NaN.
# Matrices are row-major. The world is ENU and the boat's frame is forward, left, up.

uint8 STATUS_SEARCHING=0     # no track yet
uint8 STATUS_TRACKING=1      # updated in this epoch
uint8 STATUS_COASTING=2      # predicted, with no measurement in this epoch
uint8 STATUS_LOST=3          # coasted for longer than the tracker.lost_after parameter

std_msgs/Header header       # stamp is the echo's; frame_id is the world frame
int64 epoch                  # counted from the start_time parameter
uint8 status

float64[3] position          # m, world
float64[3] velocity          # m/s, world
float64[36] covariance       # 6x6, of position then velocity

float64[3] array_position    # m, in the array's frame: what pointing uses
float64[9] array_covariance  # m^2, 3x3, in the array's frame

# The receiver as seen from the UAV, along the world's axes.
float64 azimuth              # rad, anticlockwise from +x (east)
float64 nadir_angle          # rad, from straight down
float64 range                # m

float64[3] hull_position     # m, world: the origin of the boat's frame
float64[9] hull_rotation     # 3x3, from the boat's frame to the world
float64[] scatterers         # 3k, m: x, y, z of each in turn, in the boat's frame

uint32 detections_used       # in this update
float64 nis                  # this update's normalised innovation squared; NaN with no update
uint32 nis_dimension         # its degrees of freedom
