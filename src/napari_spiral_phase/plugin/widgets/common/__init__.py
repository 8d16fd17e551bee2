"""The parts that several widgets share."""
