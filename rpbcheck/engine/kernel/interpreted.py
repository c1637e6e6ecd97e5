"""The kernel's classes that the engines use. The compiled module exports the same names."""

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.archive import Archive
from rpbcheck.engine.kernel.effort import Effort
from rpbcheck.engine.kernel.explorer import Explorer
from rpbcheck.engine.kernel.inference import Inference
from rpbcheck.engine.kernel.novelty_search import NoveltySearch
from rpbcheck.engine.kernel.refinement import Refinement
from rpbcheck.engine.kernel.replay import Replay
from rpbcheck.engine.kernel.runner import Runner
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.shortening import Shortening
from rpbcheck.engine.kernel.system import System
from rpbcheck.engine.kernel.trimming import Trimming

__all__ = [
    "Abstraction",
    "Archive",
    "Effort",
    "Explorer",
    "Inference",
    "NoveltySearch",
    "Refinement",
    "Replay",
    "Runner",
    "Samples",
    "Shortening",
    "System",
    "Trimming",
]
