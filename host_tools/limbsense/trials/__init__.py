"""The movement-illusion experiment of Keri 2021: percept mapping, trials and a report."""
