"""From results to summaries and HTML reports."""
