"""The public functions: scenario in, result out."""
