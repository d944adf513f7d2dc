import pytest

pytest.importorskip("mujoco")

from rwta_cpg.gaits.gait import gait_named
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.models import model_names
from rwta_cpg.robot.loading import load_robot
from rwta_cpg.sim.trial import run_trial


@pytest.mark.parametrize("model", model_names())
def test_each_neuron_model_walks_the_quadruped(model):
    settings = Settings.default(load_robot("quadruped"), gait_named("trot"), model)
    assert settings.network.model == model
    walk = run_trial(settings, (0.3, 0.0, 0.0), 6.0)
    assert not walk.fell(settings.values["body_height"])
    assert walk.distance_m == pytest.approx(0.3 * 6.0, rel=0.25)
