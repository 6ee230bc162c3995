"""The parts of a spatial survey: its detections, its traps' effort and its habitat."""
