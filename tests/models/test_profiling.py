"""The guard borrows Python's profiling hook, and must hand it back."""

import cProfile
import pstats

from models.base.purity import Watch


def test_cprofile_goes_on_recording_after_a_watched_call():
    def later():
        pass

    with cProfile.Profile() as profile:
        Watch().call(lambda: None)
        later()
    assert "later" in pstats.Stats(profile).get_stats_profile().func_profiles
