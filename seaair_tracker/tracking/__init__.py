"""The controller and its schemes. Nothing here can reach the simulator."""
