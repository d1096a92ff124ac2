"""One boat's slow errors, and what measures them: the radar, its course, and its link's power."""
