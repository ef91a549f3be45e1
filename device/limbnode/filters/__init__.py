"""The papers' attitude filters, in floats. Each module is a stage, imported only when chosen.

A filter has `start(attitude)` and `update(accel_g, rate_rads, period_s)`, which returns the new
attitude: a quaternion from segment to earth, w first.
"""
