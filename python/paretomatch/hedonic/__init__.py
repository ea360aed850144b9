"""Coalition formation: players rank the level that their coalition produces."""

from paretomatch._native import MAX_PLAYERS
from paretomatch.hedonic.audit import Audit, check
from paretomatch.hedonic.game import Game
from paretomatch.hedonic.generators import generate
from paretomatch.hedonic.result import Result
from paretomatch.hedonic.search import solve

__all__ = ["MAX_PLAYERS", "Audit", "Game", "Result", "check", "generate", "solve"]
