"""Default topic names, by which components address each other. `topics.*` rename the inputs."""

SEA = "sea/state"  # SeaState
BOAT_TRUTH = "usv/truth"  # Pose
BOAT = "usv/odom"  # Pose: the boat's telemetry
BOAT_LOADS = "usv/loads"  # Loads
UAV_TRUTH = "uav/truth"  # Pose
UAV = "uav/odom"  # Pose: the UAV's own navigation
GIMBAL = "gimbal/attitude"  # Attitude, measured
GIMBAL_COMMAND = "gimbal/command"  # Attitude, wanted
RADAR_MOUNT = "radar/mount"  # Mount
ARRAY_MOUNT = "array/mount"  # Mount
MOUNTS = {RADAR_MOUNT: "radar", ARRAY_MOUNT: "array"}
PLACED_ANEW = "frames/changed"  # a key of `topics.*`; never sent in ROS
SAMPLES = "radar/samples"  # SampleFrame
ECHO = "radar/echo"  # EchoFrame
BEAM = "beam/command"  # BeamCommand
BEAM_INDEX = "beam/index"  # BeamIndex
ARRAY_TIMING = "beam/timing"  # ArrayTiming
TRACK = "track/state"  # TrackState
TRAFFIC = "track/traffic"  # Traffic
ESTIMATE = "track/odom"  # the receiver, as nav_msgs/Odometry
MARKERS = "track/markers"  # visualization_msgs/MarkerArray
LINK = "link/quality"  # LinkQuality: truth, for scoring
LINK_REPORT = "link/report"  # LinkReport: what the boat's radio says
CALIBRATION = "track/calibration"  # Calibration
RADIO = "track/radio"  # RadioModel
FINDING = "track/findings"  # Finding
