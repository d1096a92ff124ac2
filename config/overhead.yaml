# coastal with the UAV hovering. The boat's figure of eight passes right beneath it.
/**:
  ros__parameters:
    uav: {follow: false}
    boat: {manoeuvre: figure-eight}
