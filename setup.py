"""For `pip install`, which gives everything that needs no ROS. colcon uses CMakeLists.txt."""

from setuptools import find_packages, setup

DATA = {"seaair_tracker.config": "config", "seaair_tracker.definitions": "msg"}

setup(
    name="seaair_tracker",
    version="0.1.0",
    description="Keeps a UAV's antenna beam on a boat in waves, from the array's own radar echoes.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=[
        *find_packages(include=["seaair_tracker*"]),
        *DATA,
        "seaair_tracker.evaluation.reports.assets",
    ],
    package_dir=DATA,
    package_data={
        "": [
            "*.yaml",
            "drivers/*.yaml",
            "codebooks/*.csv",
            "*.rviz",
            "*.xml",
            "*.msg",
            "*.css",
            "*.js",
            "*.mplstyle",
        ],
        "seaair_tracker": ["py.typed"],
    },
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "transforms3d",
        "PyYAML",
        "beautifulsoup4>=4.10",
        "joblib",
        "matplotlib>=3.5",
        "pymap3d",
        "pynmea2",
        "python-dateutil",
        "rosbags>=0.11",
        "sigmf",
        "tqdm",
    ],
    extras_require={
        "dask": ["dask[distributed]"],
        "hardware": ["pyadi-iio", "pylibiio<1", "pymavlink", "pyserial"],
        "logs": ["pymavlink", "pyulog"],
        "web": ["viser>=1.1"],
    },
    entry_points={"console_scripts": ["seaair = seaair_tracker.cli.main:main"]},
)
