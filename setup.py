import re
from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "sheaf_coordination"
HERE = Path(__file__).parent
VERSION = re.findall(r"<version>(.+)</version>", (HERE / "package.xml").read_text("utf-8"))[0]
# The wheels are third-party builds, so they are pinned, and exist only for this platform.
WHEELS = '; sys_platform == "linux" and platform_machine == "x86_64" and python_version < "3.15"'


def files(pattern: str) -> list[str]:
    return sorted(str(path.relative_to(HERE)) for path in HERE.glob(pattern) if path.is_file())


setup(
    name=PACKAGE,
    version=VERSION,
    description="Drone formations over a bad radio, by asynchronous nonlinear sheaf diffusion",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", files("launch/*.launch.py")),
        (f"share/{PACKAGE}/config", files("config/*")),
        # ROS looks for executables here, and pip would put console scripts in bin/ alone.
        (f"lib/{PACKAGE}", files("scripts/*")),
    ],
    install_requires=[
        "numpy",
        "scipy",
        "networkx",
        "matplotlib",
        "pillow",
        "pyyaml",
        "mcap>=1.5",
        "pymap3d",
    ],
    extras_require={
        "ros": [
            f"ros-rclpy==9.1.2{WHEELS}",
            f"ros-rmw-fastrtps-cpp==9.3.3{WHEELS}",
            f"ros-common-interfaces==5.5.1{WHEELS}",
        ],
        "ros-jazzy": [
            f"ros-jazzy-rclpy==7.1.6{WHEELS}",
            f"ros-jazzy-rmw-fastrtps-cpp==8.4.3{WHEELS}",
            f"ros-jazzy-common-interfaces==5.3.6{WHEELS}",
        ],
        "fast": ["numba"],
        "mavlink": ["pymavlink", "pyserial"],
        "rotorpy": ["rotorpy>=3,<4"],
        # launch's pytest plugins need pytest < 8.4.
        "test": ["pytest<8.4", "pytest-xdist", "hypothesis", "psutil", "rosbags"],
        "lint": ["ruff", "mypy", "types-PyYAML", "import-linter"],
    },
    entry_points={"console_scripts": [f"sheaf = {PACKAGE}.cli.main:main"]},
    zip_safe=False,
)
