"""What a node and the command line say of a package that was built with no C compiler."""

INTERPRETED = (
    "running interpreted, which takes far more CPU, because the package was built with no C "
    "compiler; install a C compiler and Python's headers, and build again"
)
