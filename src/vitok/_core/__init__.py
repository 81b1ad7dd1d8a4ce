"""Time, elements, parameters, errors and the compile decorator."""
