"""Stand-ins for hardware and for Gazebo. The package itself never imports them."""
