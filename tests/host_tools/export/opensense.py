"""A script: OpenSim itself reads walk.sto and walk.mot, and runs OpenSense on the orientations.

The model is a pair of legs with the Rajagopal model's names, axes and signs. It runs in a process
of its own, because OpenSim writes a log in the working folder and brings its own C3D library.
"""

import json
import math
from pathlib import Path

import opensim

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)


def join(model, parent, name, coordinates):
    body = opensim.Body(name, 1, opensim.Vec3(0), opensim.Inertia(1))
    transform = opensim.SpatialTransform()
    for number, (coordinate, axis) in enumerate(coordinates.items()):
        turn = transform.updTransformAxis(number)
        turn.setCoordinateNames(opensim.ArrayStr(coordinate, 1))
        turn.setAxis(opensim.Vec3(*axis))
        turn.set_function(opensim.LinearFunction())
    if len(coordinates) == 1:
        transform.updTransformAxis(1).setAxis(opensim.Vec3(*X))
        transform.updTransformAxis(2).setAxis(opensim.Vec3(*Y))
    model.addBody(body)
    model.addJoint(opensim.CustomJoint(f"to_{name}", parent, body, transform))
    return body


def legs():
    model = opensim.Model()
    turns = {"pelvis_tilt": Z, "pelvis_list": X, "pelvis_rotation": Y}
    pelvis = join(model, model.getGround(), "pelvis", turns)
    for side, sign in (("r", 1), ("l", -1)):
        turns = {
            f"hip_flexion_{side}": Z,
            f"hip_adduction_{side}": (sign, 0, 0),
            f"hip_rotation_{side}": (0, sign, 0),
        }
        femur = join(model, pelvis, f"femur_{side}", turns)
        tibia = join(model, femur, f"tibia_{side}", {f"knee_angle_{side}": (0, 0, -1)})
        join(model, tibia, f"calcn_{side}", {f"ankle_angle_{side}": Z})
    model.finalizeConnections()
    return model


def columns(path):
    table = opensim.TimeSeriesTable(path)
    assert table.getTableMetaDataAsString("inDegrees") == "yes"
    return {n: table.getDependentColumn(n).to_numpy().tolist() for n in table.getColumnLabels()}


if __name__ == "__main__":
    z_up_to_y_up = opensim.Vec3(-math.pi / 2, 0, 0)
    legs().printToXML("legs.osim")
    placer = opensim.IMUPlacer()
    placer.set_model_file("legs.osim")
    placer.set_orientation_file_for_calibration("walk.sto")
    placer.set_sensor_to_opensim_rotations(z_up_to_y_up)
    placer.run(False)
    placer.getCalibratedModel().printToXML("placed.osim")
    solver = opensim.IMUInverseKinematicsTool()
    solver.set_model_file("placed.osim")
    solver.set_orientations_file("walk.sto")
    solver.set_sensor_to_opensim_rotations(z_up_to_y_up)
    solver.set_time_range(1, math.inf)  # It would stop at 2 s.
    solver.set_results_directory(".")
    solver.run(False)
    found = {"solved": columns("ik_walk.mot"), "exported": columns("walk.mot")}
    Path("found.json").write_text(json.dumps(found))
