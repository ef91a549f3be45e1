"""What the papers measured on their own hardware, in degrees."""

# Keri 2021, Tables 2 and 3: the moving axis's RMSE against motion capture.
KERI_RMSE_DEG = {
    ("gaussian", 60): {"x": 0.26, "y": 0.26, "z": 0.26},
    ("gaussian", 120): {"x": 0.15, "y": 0.15, "z": 0.15},
    ("gaussian", 180): {"x": 0.28, "y": 0.28, "z": 0.28},
    ("sinusoidal", 60): {"x": 5.71, "y": 7.98, "z": 4.24},
    ("sinusoidal", 120): {"x": 5.24, "y": 7.62, "z": 3.58},
    ("sinusoidal", 180): {"x": 11.48, "y": 13.48, "z": 9.32},
}
# The same tables: the largest RMSE of an axis that did not move.
KERI_STATIONARY_DEG = {
    ("gaussian", 60): 0.03,
    ("gaussian", 120): 0.03,
    ("gaussian", 180): 0.03,
    ("sinusoidal", 60): 0.43,
    ("sinusoidal", 120): 0.67,
    ("sinusoidal", 180): 0.54,
}
# Yang 2018, Table 1: the mean of 50 readings at each angle of a protractor.
YANG_MEASURED_DEG = {0: 0.69, 15: 15.44, 30: 30.24, 45: 45.12, 60: 60.12, 75: 75.08, 90: 89.65}
