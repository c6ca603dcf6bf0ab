"""Stand-ins for MAVROS, ArduPilot's DDS client and Aerostack2, on their real message packages."""

import numpy as np
from sensor_msgs.msg import NavSatFix
from std_srvs.srv import SetBool
from support.copter_stand_in import Copter
from support.stand_ins import RELIABLE, Aerostack2, ArduPilot, Mavros, on_earth, xyz

GEOID = 48.0  # Metres by which the sea lies above the ellipsoid there.


def serve(node, kind, name, act, verdict):
    def callback(request, response):
        setattr(response, verdict, bool(act(request)))
        return response

    node.create_service(kind, name, callback)


class MavrosPx4(Copter, Mavros):
    timeout = np.inf

    def connect(self):
        from mavros_msgs.msg import ExtendedState, PositionTarget, State, VfrHud
        from mavros_msgs.srv import CommandBool, CommandTOL, SetMode

        super().connect()
        root, node = f"/{self.name}/mavros", self.node
        kinds = {"state": State, "extended_state": ExtendedState, "vfr_hud": VfrHud}
        out = {name: self.publisher(kind, f"{root}/{name}", 1) for name, kind in kinds.items()}
        fixes = self.publisher(NavSatFix, f"{root}/global_position/global", 1)
        node.create_subscription(PositionTarget, f"{root}/setpoint_raw/local", self._raw, RELIABLE)
        serve(node, CommandBool, f"{root}/cmd/arming", lambda r: r.value and self.arm(), "success")
        serve(
            node, CommandTOL, f"{root}/cmd/takeoff", lambda r: self.take_off(r.altitude), "success"
        )
        serve(
            node, SetMode, f"{root}/set_mode", lambda r: [self.switch(r.custom_mode)], "mode_sent"
        )

        def report():
            state = State(connected=True, armed=bool(self.armed), mode=self.mode)
            state.system_status = self.state
            out["extended_state"](ExtendedState(landed_state=self.landed_state))
            out["state"](state)
            latitude, longitude, altitude = on_earth(self.position)
            out["vfr_hud"](VfrHud(altitude=altitude))
            fix = NavSatFix(latitude=latitude, longitude=longitude, altitude=altitude + GEOID)
            fix.status.status = 0
            fixes(fix)

        node.create_timer(0.2, report)

    def _take(self, message):
        self.take(None, xyz(message.twist.linear))

    def _raw(self, m):
        yaw = None if m.type_mask & m.IGNORE_YAW else m.yaw
        self.take(xyz(m.position), xyz(m.velocity), xyz(m.acceleration_or_force), yaw)


class MavrosArduCopter(MavrosPx4):
    firmware = "ardupilot"


class DdsArduCopter(Copter, ArduPilot):
    firmware, timeout = "ardupilot", np.inf

    def connect(self):
        from ardupilot_msgs.msg import Status
        from ardupilot_msgs.srv import ArmMotors, ModeSwitch, Takeoff
        from geographic_msgs.msg import GeoPoseStamped

        super().connect()
        node, names = self.node, {4: "GUIDED", 5: "LOITER", 9: "LAND"}
        status = self.publisher(Status, "/ap/status", 1)
        places = self.publisher(GeoPoseStamped, "/ap/geopose/filtered", 1)
        serve(node, ArmMotors, "/ap/arm_motors", lambda r: r.arm and self.arm(), "result")
        serve(node, Takeoff, "/ap/experimental/takeoff", lambda r: self.take_off(r.alt), "status")
        serve(node, ModeSwitch, "/ap/mode_switch", lambda r: self.switch(names[r.mode]), "status")

        def report():
            (mode,) = (number for number, name in names.items() if name == self.mode)
            flags = {"armed": bool(self.armed), "flying": bool(self.airborne)}
            status(Status(vehicle_type=Status.APM_ARDUCOPTER, mode=mode, **flags))
            at = (message := GeoPoseStamped()).pose.position
            at.latitude, at.longitude, at.altitude = on_earth(self.position)
            places(message)

        node.create_timer(0.1, report)

    def _take(self, message):
        self.take(None, xyz(message.twist.linear))


class Aerostack2Drone(Copter, Aerostack2):
    """ArduCopter's rules will do: GUIDED is its speed mode, and LOITER its hover."""

    firmware = "ardupilot"

    def connect(self):
        from as2_msgs.action import Land, Takeoff
        from as2_msgs.msg import ControllerInfo, ControlMode, PlatformInfo, PlatformStatus
        from as2_msgs.srv import SetControlMode
        from rclpy.action import ActionServer

        super().connect()
        root, node, self.offboard = f"/{self.name}", self.node, self.armed
        platform = self.publisher(PlatformInfo, f"{root}/platform/info", 1)
        controller = self.publisher(ControllerInfo, f"{root}/controller/info", 1)
        serve(node, SetBool, f"{root}/set_arming_state", lambda r: r.data and self.arm(), "success")
        offboard = lambda request: [setattr(self, "offboard", request.data)]  # noqa: E731
        serve(node, SetBool, f"{root}/set_offboard_mode", offboard, "success")

        def set_mode(request):
            mode = request.control_mode
            speed = (mode.control_mode, mode.yaw_mode) == (ControlMode.SPEED, ControlMode.YAW_SPEED)
            return self.switch("GUIDED" if speed else "LOITER")

        def behave(handle):
            if isinstance(handle.request, Land.Goal):
                self.switch("LAND")
            elif self.armed and self.offboard:
                self._climb_to = self.position[2] + handle.request.takeoff_height
            handle.succeed()
            return (Land if isinstance(handle.request, Land.Goal) else Takeoff).Result()

        def report():
            info, states = PlatformInfo(), ("LANDED", "FLYING", "TAKING_OFF", "LANDING")
            info.armed, info.offboard = bool(self.armed), bool(self.offboard)
            info.status.state = getattr(PlatformStatus, states[self.landed_state - 1])
            mode = ControlMode.SPEED if self.mode == "GUIDED" else ControlMode.HOVER
            controller(ControllerInfo(input_control_mode=ControlMode(control_mode=mode)))
            platform(info)

        serve(node, SetControlMode, f"{root}/controller/set_control_mode", set_mode, "success")
        self._behaviours = [
            ActionServer(node, kind, f"{root}/{kind.__name__}Behavior", behave)
            for kind in (Takeoff, Land)
        ]
        node.create_timer(0.1, report)

    def _take(self, message):
        self.take(None, xyz(message.twist.linear))
