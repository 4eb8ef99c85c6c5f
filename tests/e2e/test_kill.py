import pytest

from benchmarks.crashes import kill_once


@pytest.mark.parametrize("after_s", [0.0, 0.45, 1.1])
def test_a_killed_run_keeps_all_that_was_shown_and_resumes(tmp_path, after_s):
    verdict = kill_once(tmp_path, after_s)
    assert (verdict.lost, verdict.intact, verdict.resumed, verdict.replays) == (0, True, True, True)
    assert verdict.shown or not after_s
