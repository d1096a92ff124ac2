# For ros_gz_bridge's parameter_bridge. VRX itself bridges /clock and the WAM-V's odometry.
- gz_topic_name: /model/seaair_uav/odometry
  ros_topic_name: gazebo/uav/odometry
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS
- gz_topic_name: /seaair_uav/joints
  ros_topic_name: gazebo/uav/joints
  ros_type_name: sensor_msgs/msg/JointState
  gz_type_name: gz.msgs.Model
  direction: GZ_TO_ROS
- gz_topic_name: /vrx/wavefield/parameters
  ros_topic_name: gazebo/wavefield
  ros_type_name: ros_gz_interfaces/msg/ParamVec
  gz_type_name: gz.msgs.Param
  direction: GZ_TO_ROS
- gz_topic_name: /seaair_uav/pan
  ros_topic_name: gazebo/gimbal/pan
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
- gz_topic_name: /seaair_uav/tilt
  ros_topic_name: gazebo/gimbal/tilt
  ros_type_name: std_msgs/msg/Float64
  gz_type_name: gz.msgs.Double
  direction: ROS_TO_GZ
