"""Put an app in a Qt window, beside Qt's own widgets. It needs the viewer extra and PySide6."""

import math
from pathlib import Path

import vkrender as vr


class Robot(vr.App):
    degrees = 20

    def setup(self) -> None:
        self.scene = vr.Scene(background="#1c2230", ambient=(0.3, 0.3, 0.35))
        self.scene.add(vr.DirectionalLight(intensity=0.8)).look_at((1, -2, -2))
        self.robot = self.scene.add(vr.load(Path(__file__).with_name("robot.glb")))
        self.camera = self.scene.add(vr.PerspectiveCamera(), position=(0, 0.9, 2.6)).look_at((0, 0.6, 0))
        self.controls = vr.OrbitControls(self.camera, target=(0, 0.6, 0))

    def update(self, dt: float) -> None:
        self.controls.update(self.input, dt)
        half = math.radians(self.degrees) / 2
        self.robot.rotation = 0, math.sin(half), 0, math.cos(half)


def main() -> None:
    from PySide6 import QtCore, QtWidgets
    from rendercanvas.qt import QRenderWidget  # This uses whichever Qt binding is already imported.

    qt, app = QtWidgets.QApplication([]), Robot()
    window = QtWidgets.QWidget()
    window.setWindowTitle("vkrender in Qt")
    canvas = QRenderWidget(window, max_fps=60)
    slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
    slider.setRange(-180, 180)
    slider.setValue(app.degrees)
    slider.valueChanged.connect(lambda degrees: setattr(app, "degrees", degrees))
    layout = QtWidgets.QVBoxLayout(window)
    layout.addWidget(canvas, stretch=1)
    layout.addWidget(slider)
    window.resize(640, 480)
    window.show()

    app.run(canvas=canvas)  # This returns at once. vr.view("model.glb", canvas=canvas) shows the viewer instead.
    qt.exec()


if __name__ == "__main__":
    main()
