"""From scenario files to the objects that the jobs take."""
