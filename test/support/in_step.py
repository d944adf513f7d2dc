"""Judge from stamps whether live nodes are in step."""

import numpy as np
from std_msgs.msg import Header

from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.simulation import simulate
from rwta_cpg.nodes.messages.beat_topic import RHYTHM_QOS
from rwta_cpg.nodes.messages.conversions import NS, to_ns


def stamps_s(headers, frame_id=None):
    return np.array([to_ns(h.stamp) / NS for h in headers if frame_id in (None, h.frame_id)])


def errors_s(beats_s, events_s):
    """From each event that lies among the beats to its nearest beat."""
    if len(beats_s) < 2:
        return np.empty(0)
    among = events_s[(events_s > beats_s[0]) & (events_s < beats_s[-1])]
    return abs(among[:, None] - beats_s).min(axis=1)


def offline_error_ms(gaps_ms, duration_ms):
    """The worst error of a trot's gaps between events, against an offline run of this length."""
    offline_ms = np.diff(simulate(preset("ring_large", 2), duration_ms).event_times_ms)
    # The first events pass before anything can hear them, so find the stretch that was heard.
    stretches = np.lib.stride_tricks.sliding_window_view(offline_ms, len(gaps_ms))
    return np.abs(stretches - gaps_ms).max(axis=1).min()


def wait_in_step(client, period_s, neuron="0", delay_s=0.0, each_turn=lambda: None):
    """Wait for four cycles in a row that have this period, and are within 3% of it of a beat."""
    beats = client.collect(Header, "rhythm", RHYTHM_QOS)
    events = client.collect(Header, "cpg/events")

    def in_step():
        events_s = stamps_s(events, neuron)[-6:]
        errors = errors_s(stamps_s(beats) + delay_s, events_s)[-4:]
        on_time = len(errors) == 4 and errors.max() < 0.03 * period_s
        return on_time and np.allclose(np.diff(events_s), period_s, rtol=0.06)

    client.wait_until(in_step, each_turn)
