# The UAV's PX4 or ArduPilot through MAVROS. Checked against the source of MAVROS 2.12.0.
# Have the autopilot stream ATTITUDE and LOCAL_POSITION_NED at 30 Hz or more. The fix also needs
# GLOBAL_POSITION_INT and GPS_RAW_INT, at 2 Hz or more: without the latter it says "no fix".
/**:
  ros__parameters:
    format_version: 2
    topics:
      uav: mavros/local_position/odom
      uav_fix: mavros/global_position/global
    correct:
      uav: {default_variances: attitude}  # MAVROS never fills them
