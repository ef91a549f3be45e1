"""The bench protocols of Keri 2021 and Yang 2018, on simulated sensors or on a real rig."""
