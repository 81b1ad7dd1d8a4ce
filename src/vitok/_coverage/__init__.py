"""Revisit gaps, passes and antenna kinematics. The jobs take objects, return results and touch no file."""
