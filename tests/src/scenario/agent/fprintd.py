"""A stand-in for fprintd on a test's own bus. A file named by the argument is a finger on the reader."""

import os
import sys

import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

DEVICE = "net.reactivated.Fprint.Device"
FINGER = sys.argv[1]


class Fprintd(dbus.service.FallbackObject):
    is_scanning = False

    @dbus.service.method("net.reactivated.Fprint.Manager", out_signature="o")
    def GetDefaultDevice(self):
        return "/net/reactivated/Fprint"

    @dbus.service.method(DEVICE, in_signature="s", out_signature="as")
    def ListEnrolledFingers(self, user):
        return ["right-index-finger"]

    @dbus.service.method(DEVICE, in_signature="s")
    def Claim(self, user):
        pass

    @dbus.service.method(DEVICE)
    def Release(self):
        pass

    @dbus.service.method(DEVICE, in_signature="s")
    def VerifyStart(self, finger):
        self.is_scanning = True

    @dbus.service.method(DEVICE)
    def VerifyStop(self):
        self.is_scanning = False

    @dbus.service.signal(DEVICE, signature="sb")
    def VerifyStatus(self, result, is_done):
        pass

    def look_for_a_finger(self):
        if self.is_scanning and os.path.exists(FINGER):
            with open(FINGER) as finger:
                result = finger.read()
            os.remove(FINGER)
            self.is_scanning = False
            self.VerifyStatus(result, True)
        return True


bus = dbus.bus.BusConnection(os.environ["DBUS_SYSTEM_BUS_ADDRESS"], mainloop=DBusGMainLoop())
fprintd = Fprintd(bus, "/net/reactivated/Fprint")
name = dbus.service.BusName("net.reactivated.Fprint", bus)
GLib.timeout_add(20, fprintd.look_for_a_finger)
print("ready", flush=True)
GLib.MainLoop().run()
