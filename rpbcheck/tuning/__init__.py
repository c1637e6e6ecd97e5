"""Every number that tunes a search, and a switch for every heuristic."""

import os

from rpbcheck.tuning.campaigns import *  # noqa: F403
from rpbcheck.tuning.compare import *  # noqa: F403
from rpbcheck.tuning.electric import *  # noqa: F403
from rpbcheck.tuning.engines import *  # noqa: F403
from rpbcheck.tuning.kernel import *  # noqa: F403
from rpbcheck.tuning.lint import *  # noqa: F403
from rpbcheck.tuning.repair import *  # noqa: F403
from rpbcheck.tuning.simulator import *  # noqa: F403

for _setting in os.environ.get("RPBCHECK_TUNING", "").replace(",", " ").split():
    _name, _, _text = _setting.partition("=")
    _kind = type(globals()[_name])
    globals()[_name] = _text == "on" if _kind is bool else _kind(_text)
