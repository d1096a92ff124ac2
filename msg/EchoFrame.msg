# The unlabelled detections of one radar dwell. An empty frame says that nothing was seen.

uint8 SENSOR_ARRAY=0          # the steered array: it lies in its x-y plane and looks along -z
uint8 SENSOR_RADAR=1          # a separate radar, placed by the cloud.mount_* parameters
int64 FREE_RUNNING=-1

std_msgs/Header header        # stamp is the end of the dwell
uint8 sensor                  # whose frame the detections are in; this decides, not frame_id
int64 epoch -1                # of the wide BeamCommand that this answers, or FREE_RUNNING

# n detections, at most 10000. Each of the last three arrays may be empty for "not measured".
float64[] position            # 3n, m: x, y, z of each in turn, in the sensor's frame
float64[] covariance          # 9n, m^2: each position's 3x3, row-major, in the same frame
float64[] range_rate          # n, m/s, positive receding; NaN where not measured
float64[] range_rate_variance # n, (m/s)^2
float64[] scnr                # n, signal over clutter plus noise, linear; NaN where not measured

# The beam that lit the scene. beam_nx is 0 where that is unknown.
uint16 beam_nx                # elements along the array's x axis
uint16 beam_ny                # elements along its y axis
float64[3] beam_direction     # unit vector in the array's frame

float64 rho                   # the dwell achieved, as a share of the epoch; 0 is unknown
float64 noise_power           # mean in one resolution cell, in any unit of power; 0 is unknown
float64 clutter_power         # mean in one resolution cell, in the same unit
