# The boat's PX4 or ArduPilot through MAVROS, started with namespace:=usv/mavros.
# Checked against the source of MAVROS 2.12.0.
# Have the autopilot stream ATTITUDE, LOCAL_POSITION_NED, GLOBAL_POSITION_INT and GPS_RAW_INT.
/**:
  ros__parameters:
    format_version: 2
    topics:
      boat: usv/mavros/local_position/odom
      boat_fix: usv/mavros/global_position/global
    correct:
      boat: {default_variances: attitude}  # MAVROS never fills them
