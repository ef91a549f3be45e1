"""The chips' ranges, and each sensor's place."""

import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from limbharness.schema import Section

_LOWPASS_CODES = {188: 1, 98: 2, 42: 3, 20: 4, 10: 5, 5: 6}


class ImuSection(Section):
    gyro_range_dps: Literal[250, 500, 1000, 2000] = 2000
    accel_range_g: Literal[2, 4, 8, 16] = 16
    lowpass_hz: Literal[188, 98, 42, 20, 10, 5] = 42

    def codes(self) -> list[int]:
        gyro_code = (self.gyro_range_dps // 250).bit_length() - 1
        return [gyro_code, self.accel_range_g.bit_length() - 2, _LOWPASS_CODES[self.lowpass_hz]]


def _unit_vector(value: Any) -> tuple[float, ...]:
    if isinstance(value, str) and (named := re.fullmatch(r"([+-]?)([xyz])", value.strip().lower())):
        value = np.eye(3)["xyz".index(named[2])] * (-1 if named[1] == "-" else 1)
    try:
        vector = np.array(value, float).reshape(3)
    except (TypeError, ValueError):
        vector = np.zeros(3)
    if not 0 < np.linalg.norm(vector) < np.inf:
        raise ValueError('give an axis such as "+x" or "-z", or three numbers')
    return tuple(vector / np.linalg.norm(vector) + 0.0)


Axis = Annotated[tuple[float, float, float], BeforeValidator(_unit_vector)]


class SensorSection(Section):
    address: Literal[0x68, 0x69] | None = None
    # The sensor's axes that point up and to the wearer's right in standing.
    up: Axis | None = None
    right: Axis | None = None

    @model_validator(mode="after")
    def _axes_go_together(self) -> Self:
        if (self.up is None) != (self.right is None):
            raise ValueError("give both `up` and `right`, or neither")
        if self.up and self.right:
            overlap = np.dot(self.up, self.right)
            if abs(overlap) > 0.2:
                raise ValueError("`up` and `right` must be at right angles")
            x, y, z = _unit_vector(np.subtract(self.up, overlap * np.array(self.right)))
            self.up = (x, y, z)
        return self
