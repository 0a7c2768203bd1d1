import highspy

from fairride.optimizer.highs_threads import keep_to_one_thread


def runs_with(threads):
    """HiGHS refuses any other number than that of its pool, if it has one."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    return highs.run() == highspy.HighsStatus.kOk


def test_the_pool_has_one_thread_unless_a_user_has_started_one():
    highspy.Highs.resetGlobalScheduler(True)
    keep_to_one_thread()
    assert (runs_with(3), runs_with(1)) == (False, True)
    highspy.Highs.resetGlobalScheduler(True)
    assert runs_with(3)
    keep_to_one_thread()
    assert runs_with(0)
    highspy.Highs.resetGlobalScheduler(True)
