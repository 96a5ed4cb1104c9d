"""What pyproject.toml cannot say: where the top-level folders go, and the optional compiled chart."""

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# Their bare names belong to other projects on PyPI. Mapping them makes a wheel whole where symlinks are not.
MAPPED = {f"formalgrams.{folder}": folder for folder in ("automata", "transforms")}

[chart] = cythonize(
    Extension("formalgrams.parsing._chart", ["formalgrams/parsing/_chart.pyx"]), build_dir="build"
)
chart.optional = True  # without a compiler the package still installs, and parses in Python

setup(
    packages=sorted({*find_packages(include=["formalgrams*"]), *MAPPED}),
    package_dir={"formalgrams": "formalgrams", **MAPPED},
    package_data={"": ["*.pyi"], "formalgrams": ["py.typed", "gallery/*", "parsing/*.pyx", "parsing/*.pxi"]},
    ext_modules=[chart],
)
