"""ROS bags, through `rosbags`. Nothing here needs ROS."""
