"""The options for reading a game."""

from paretomatch._support.settings.options import Option, Values, choice
from paretomatch.hedonic.data import TIE_WINNERS
from paretomatch.tabular.options import COLUMNS, ENCODING

# The greatest size is the number of players, so it is checked once the game has been read.
_SIZE = Values(int, lambda name, value: value, "1 to the number of players")

FROM_SIZE: Option[int | None] = Option(
    "a", _SIZE, "From this size, a level is at most the lowest peak.", short_flag="-a"
)
UP_TO_SIZE: Option[int | None] = Option(
    "b", _SIZE, "Up to this size. With neither, level is size.", short_flag="-b"
)
TIES: Option[str | None] = Option(
    "ties",
    choice(TIE_WINNERS),
    "Which wins of two levels as close to a peak.",
    default_words="smaller, or as the file says",
)

GAME_READING = (FROM_SIZE, UP_TO_SIZE, TIES, COLUMNS, ENCODING)
