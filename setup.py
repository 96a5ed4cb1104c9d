"""Map the top-level folders into the package, so that a wheel is whole where symlinks are not."""

from setuptools import find_packages, setup

# Their bare names belong to other projects on PyPI.
MAPPED = {f"formalgrams.{folder}": folder for folder in ("automata", "transforms")}

setup(
    packages=sorted({*find_packages(include=["formalgrams*"]), *MAPPED}),
    package_dir={"formalgrams": "formalgrams", **MAPPED},
    package_data={"formalgrams": ["py.typed", "gallery/*"]},
)
