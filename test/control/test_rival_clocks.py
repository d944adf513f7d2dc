import pytest

from rwta_cpg.control.rival_clocks import RivalClocks

NS = 10**9


def obeyed(clocks, *offsets_s, from_s=0.0, for_s=1.0):
    """For each clock, which is so far ahead of the wall's, the share of its times obeyed."""
    walls_s = [from_s + k / 100 for k in range(round(100 * for_s))]
    heard = [[clocks.obeys(round((s + one) * NS), s) for one in offsets_s] for s in walls_s]
    return [sum(each) / len(each) for each in zip(*heard, strict=True)]


@pytest.mark.parametrize("offset_s", [-20.0, -0.5, 0.5, 1e6])
def test_a_second_clock_is_ignored_and_never_followed_when_the_first_pauses(offset_s):
    clocks = RivalClocks(lambda: 2)
    assert obeyed(clocks, 20.0) == [1] and not clocks.rivals
    assert obeyed(clocks, 20.0, 20.0 + offset_s, from_s=1.0) == [1, 0] and clocks.rivals
    if abs(offset_s) > 1:
        assert obeyed(clocks, 20.0 + offset_s, from_s=2.0) == [0]


def test_the_robots_own_stamps_pick_the_clock():
    clocks = RivalClocks(lambda: 2)
    obeyed(clocks, 50.0, 3.0)
    clocks.vouch(4 * NS)
    assert obeyed(clocks, 50.0, 3.0, from_s=1.0) == [0, 1]


def test_a_lone_clock_is_obeyed_wherever_it_jumps():
    clocks = RivalClocks(lambda: 1)
    for k, offset_s in enumerate([100.0, 0.0, 1e6, 5.0]):
        assert obeyed(clocks, offset_s, from_s=k) == [1] and not clocks.rivals


def test_a_restarted_simulator_is_obeyed_while_the_dead_one_is_still_counted():
    clocks = RivalClocks(lambda: 2)
    obeyed(clocks, 100.0)
    assert obeyed(clocks, -3.0, from_s=3.0) == [1] and not clocks.rivals
