# coastal with the UAV hovering. The boat's figure of eight passes right beneath it.
/**:
  ros__parameters:
    format_version: 2
    uav: {follow: false}
    boat: {manoeuvre: figure-eight}
    tracker: {receiver_surveyed: true}
