"""Jobs that run through several layers."""
