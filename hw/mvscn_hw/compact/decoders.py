"""The decoders of the compact core. No other file of this core asks which architecture it builds."""

from mvscn.model.decoders import DECODERS
from mvscn_hw.compact.geometry import CompactDecoder
from mvscn_hw.compact.scorers import and_or_scorer, sum_of_max_scorer, sum_scorer

COMPACT_DECODERS = {
    "I": CompactDecoder(DECODERS["I"], sum_scorer, {"count": 1, "add": 1}),
    "II": CompactDecoder(DECODERS["II"], sum_scorer, {"count": 1, "add": 1}),
    "III": CompactDecoder(DECODERS["III"], and_or_scorer, {"collect": 1}, takes_winners=False),
    "IV": CompactDecoder(DECODERS["IV"], sum_of_max_scorer, {"collect": 1, "count": 1}),
}
