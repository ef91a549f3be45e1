"""One angle from the sensors' and the camera's: clocks -> noise -> smoother -> blame -> fuse."""
