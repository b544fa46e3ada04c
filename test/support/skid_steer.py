"""A four-wheeled skid-steer robot in MuJoCo, behind the interface of a simulated base.

Its wheel speeds follow the usual differential-drive formula. What the body then does comes from
contact and friction alone, so it shares nothing with the driver's motion model.
"""

import math

import mujoco

from dagt_ros.driving.robot.kinematics import STILL, Command, Pose

WHEEL_RADIUS, TRACK = 0.06, 0.28

WHEEL = """
<body pos="{x} {y} 0">
  <joint name="{name}" axis="0 1 0" armature="0.002"/>
  <geom type="sphere" size="{radius}" mass="0.3"/>
</body>"""

WORLD = """
<mujoco>
  <option timestep="0.002" integrator="implicitfast" cone="elliptic"/>
  <default><geom friction="{friction}"/></default>
  <worldbody>
    <geom type="plane" size="50 50 1"/>
    <body pos="{x} {y} {radius}" axisangle="0 0 1 {degrees}">
      <freejoint/>
      <geom type="box" size="0.12 0.09 0.02" pos="{load} 0 0.01" mass="5"/>
      {wheels}
    </body>
  </worldbody>
  <actuator>{motors}</actuator>
</mujoco>"""


class SkidSteer:
    """The firmware may assume a `track_factor` times wider track, to make up for the skidding.

    `load` is how far the chassis's weight is ahead of the middle.
    """

    def __init__(self, pose, wheelbase, friction, track_factor=1.0, load=0.0):
        corners = [(x * wheelbase / 2, y * TRACK / 2) for y in (1, -1) for x in (1, -1)]
        wheels = [
            WHEEL.format(x=x, y=y, name=f"wheel{k}", radius=WHEEL_RADIUS)
            for k, (x, y) in enumerate(corners)
        ]
        motors = [f'<velocity joint="wheel{k}" kv="6" forcerange="-1.5 1.5"/>' for k in range(4)]
        world = WORLD.format(
            x=pose.position.real,
            y=pose.position.imag,
            degrees=math.degrees(pose.heading),
            radius=WHEEL_RADIUS,
            friction=friction,
            load=load,
            wheels="".join(wheels),
            motors="".join(motors),
        )
        self._model = mujoco.MjModel.from_xml_string(world)
        self._data = mujoco.MjData(self._model)
        self._half_track = track_factor * TRACK / 2
        self.pose, self.motion = pose, STILL

    def command(self, command):
        forward, spin = command.velocity.real, command.turn * self._half_track
        left, right = (forward - spin) / WHEEL_RADIUS, (forward + spin) / WHEEL_RADIUS
        self._data.ctrl[:] = left, left, right, right

    def step(self, duration):
        mujoco.mj_step(self._model, self._data, round(duration / self._model.opt.timestep))
        x, y, _, w, _, _, z = self._data.qpos[:7].tolist()
        before, self.pose = self.pose, Pose(complex(x, y), 2 * math.atan2(z, w))
        moved = self.pose.seen_from(before)
        is_still = max(abs(moved.position), abs(moved.heading)) < 1e-4
        self.motion = (
            STILL if is_still else Command(moved.position / duration, moved.heading / duration)
        )
