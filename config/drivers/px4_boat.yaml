# The boat's PX4 over uXRCE-DDS, with its client in the namespace usv.
# Checked against the source of px4_msgs 1.14.0 to 1.17.0.
/**:
  ros__parameters:
    format_version: 2
    topics:
      boat: usv/fmu/out/vehicle_odometry
      boat_fix: usv/fmu/out/vehicle_global_position
