"""A receiver's code and phase: from its log and the satellites' products to measurements of the orbit."""
