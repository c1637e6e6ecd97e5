"""The exception by which an engine, or the kernel under it, gives up."""


class Stuck(Exception):
    """The engine can do nothing more for this goal. Other engines may still decide it."""
