"""What the agency samples and counts."""

from typing import Annotated

from pydantic import Field

from fishabm.scenario.base import LogSd, Settings, Share, Whole

MOST_SAMPLED = 100_000
SampleSize = Annotated[Whole, Field(ge=0, le=MOST_SAMPLED)]


class MonitoringSettings(Settings):
    escapement_sample: SampleSize = 500
    """The number of spawners sampled for age, sex and length (ASL) each year, in each population."""
    catch_sample: SampleSize = 500
    """The number of fish sampled for age, sex and length each year, from each fleet's catch of each population."""
    sea_survey_sample: SampleSize = 0
    """The number of fish of each age and sex measured in a yearly survey that includes immature fish. 0 means
    no survey."""
    escapement_sd: LogSd = 0.2
    """The log SD of the observation error in the escapement count."""
    harvest_sd: LogSd = 0.1
    """The log SD of the observation error in the harvest count."""
    ocean_sample_share: Share = 0.01
    """The share of each ocean fleet's landed fish that is measured, up to 100,000 per year."""
    pedigree_share: Share = 0.0
    """The share of the escapement that is genotyped and measured for a pedigree. 0 means no pedigree."""
