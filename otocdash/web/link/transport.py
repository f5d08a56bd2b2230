"""The long chain's part of the link: its horizon and draws, its guide on the cone, and the diagram's colour."""

from dataclasses import dataclass

from otocdash.analysis.cone.ensemble import Ensemble
from otocdash.analysis.diagrams.transport_diagram import COLOURS
from otocdash.analysis.doping.butterfly import HORIZON as FRONT_HORIZON
from otocdash.analysis.doping.sampling import sampled_setup
from otocdash.analysis.transport.transport import HORIZON, MAX_STEPS, REALIZATIONS, long_ensemble
from otocdash.systems.model import MAX_STEPS as MAX_LAYERS
from otocdash.web.link.fields import Link
from otocdash.web.link.scene import MAX_REALIZATIONS, Scene, identity_of

FIELDS = ("long_t_max", "long_realizations", "guide", "colour")
FRONT_SAMPLES = 64
STRETCH, USUAL_STEPS = 40, 40_000  # the default horizon: so many times the cone's, within HORIZON and these steps


@dataclass(frozen=True)
class LongChain:
    identity: str
    ensemble: Ensemble
    realizations: int
    guide: bool  # whether its law is drawn on the cone
    colour: str  # of the diagram: "m", or one of the long chain's


def read_long_chain(link: Link, scene: Scene) -> LongChain:
    cone, step = scene.ensemble.stepped(), scene.model.step_time if scene.model else 1.0
    if scene.model and scene.is_mean:
        horizon = link.optional("long_t_max", 1, MAX_LAYERS) or max(cone.t_max, FRONT_HORIZON)
        ensemble, count = sampled_setup(scene.model, horizon, cone.seed), FRONT_SAMPLES
    else:
        usual = max(cone.t_max, min(STRETCH * cone.t_max, HORIZON, USUAL_STEPS * step))
        horizon = link.optional("long_t_max", step, MAX_STEPS * step) or usual
        ensemble, count = long_ensemble(cone.source, horizon, cone.seed), REALIZATIONS
    return LongChain(
        identity=identity_of(ensemble, scene.upload),
        ensemble=ensemble,
        realizations=link.integer("long_realizations", count, 1, MAX_REALIZATIONS),
        guide=link.switch("guide"),
        colour=link.choice("colour", "m", ("m", *COLOURS)),
    )
