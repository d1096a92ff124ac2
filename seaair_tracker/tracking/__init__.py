"""The controller and its schemes. Nothing here can import the simulator.

docs/how_it_works.md defines the main terms. The comments in this package also use these.

The *cue* is the boat's position according to its telemetry, with the known errors removed. A *fix*
is a radar frame that updated the track. A *plot* is a detection from a radar that is too coarse to
resolve the hull. The *ground rate* is a range rate with the sensor's own motion removed. SCNR is
the ratio of an echo's power to that of clutter and noise.

A *deviation* is a standard deviation, and *level* means horizontal. A *miss* is the difference
between a value and its prediction, or else a frame that did not show the boat. A *stray* is a
single message that does not fit the others. The *rows* of a measurement are its Jacobian by the
state. A constant below 1 whose name ends in MEMORY is a weight in a running mean.
"""
