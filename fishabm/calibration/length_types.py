"""The kind of length that a calibrated scenario names."""

from typing import get_args

from fishabm.errors import InputError, suggest
from fishabm.scenario.scenario import LengthType
from fishabm.tables.asl import Sample
from fishabm.tables.lengths import kind_of_length

MID_EYE = "mid_eye_to_fork"
LENGTH_TYPES: tuple[str, ...] = get_args(LengthType)
_BY_KIND = {kind_of_length(name): name for name in LENGTH_TYPES}


def check_given(length_type: str | None, to_mid_eye: tuple[float, float] | None) -> None:
    if length_type is None:
        return
    if length_type not in LENGTH_TYPES:
        raise InputError(f"`--length-type {length_type}` is not known. {suggest(length_type, LENGTH_TYPES)}")
    if to_mid_eye is not None:
        raise InputError("`--to-mid-eye` converts lengths, and `--length-type` keeps them. Give only one.")


def unconverted_kind(sample: Sample, to_mid_eye: tuple[float, float] | None, given: str | None) -> str | None:
    """The scenario's name for the sample's lengths. None if they are converted, or of no kind that it can name."""
    if to_mid_eye is not None and tuple(to_mid_eye) != (1, 0):
        return None
    stated = _BY_KIND.get(sample.length_type)
    if given is not None and stated is not None and given != stated:
        raise InputError(
            f"{sample.path} says that its lengths are {sample.length_type}, and `--length-type {given}` converts "
            "nothing. Leave it out, or correct the file."
        )
    return given or stated
