"""Yang's learning of an exoskeleton's command trajectory, cycle by cycle. It drives no hardware."""
