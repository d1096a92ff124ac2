# The UAV's PX4 over uXRCE-DDS. Checked against the source of px4_msgs 1.14.0 to 1.17.0.
# Live, the px4_msgs that matches the firmware must be sourced.
/**:
  ros__parameters:
    format_version: 2
    topics:
      uav: fmu/out/vehicle_odometry
      uav_fix: fmu/out/vehicle_global_position
