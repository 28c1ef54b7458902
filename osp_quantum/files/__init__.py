"""Reading and writing files. This layer knows formats, and computes nothing."""
