"""What the agency samples and counts."""

from typing import Annotated

from pydantic import Field

from fishabm.scenario.base import LogSd, Settings, Share, Whole

MOST_SAMPLED = 100_000
SampleSize = Annotated[Whole, Field(ge=0, le=MOST_SAMPLED)]


class MonitoringSettings(Settings):
    escapement_sample: SampleSize = 500
    """Spawners aged, sexed and measured each year, in each population."""
    catch_sample: SampleSize = 500
    """The same from each fleet's catch of each population."""
    sea_survey_sample: SampleSize = 0
    """Fish of each age and sex measured at sea each year, immature fish included. 0 for no survey."""
    escapement_sd: LogSd = 0.2
    """Log SD of the escapement count."""
    harvest_sd: LogSd = 0.1
    """Log SD of the harvest count."""
    ocean_sample_share: Share = 0.01
    """The share of each ocean fleet's landed fish that is measured, up to 100,000 a year."""
    pedigree_share: Share = 0.0
    """The share of the escapement that is genotyped and measured, for a pedigree. 0 for none."""
