"""Gather a `Status` from the stages of the control loop."""

from rwta_cpg.arrays import frozen
from rwta_cpg.control.loop import ControlLoop
from rwta_cpg.control.modes import Mode
from rwta_cpg.control.status import Status, Whereabouts
from rwta_cpg.estimation.identified import identified_in


def whereabouts_of(loop: ControlLoop) -> Whereabouts:
    estimator = loop.estimator
    return Whereabouts(*estimator.odometry(), estimator.tilt_rad, estimator.tilt_felt)


def status_of(loop: ControlLoop) -> Status:
    supervisor, here = loop.supervisor, whereabouts_of(loop)
    modes = supervisor.modes
    limiter = supervisor.limiter
    allowed = supervisor.allowed()
    planned = supervisor.planned()
    reflex_gain, backed_off = supervisor.handover.reflex_gain(loop.state)
    return Status(
        mode=modes.mode,
        gait=supervisor.settings.gait.name,
        odometry=here.odometry,
        odometry_deviation=here.odometry_deviation,
        height_m=here.height_m,
        tilt_rad=here.tilt_rad,
        plant=loop.state.plant,
        identified=identified_in(loop.state),
        reflex_gain=reflex_gain,
        backed_off=backed_off,
        sensors=loop.estimator.report(),
        limit=allowed.limit,
        allowed=allowed.twist,
        top_speeds=supervisor.envelope.top_speeds(supervisor.settings),
        gave_way=supervisor.transitions.gave_way,
        contacts=(*loop.state.contacts["touching"].tolist(),),
        stays_down=supervisor.stays_down if modes.mode is Mode.FALLEN else "",
        by_torque=supervisor.handover.by_torque,
        lost_legs=supervisor.lost.reasons,
        unwalkable=supervisor.lost.unwalkable,
        timing=loop.scheduler.timing.report(),
        halts=modes.halts,
        moving=limiter is not None and limiter.moving(supervisor.now_s),
        last_pose_rad=limiter.last_pose_rad if limiter else None,
        feet_in_body_m=frozen(planned.feet_in_body_m.copy()) if planned else None,
        stalls=loop.stalls,
        failed_plans=loop.failed_plans,
        out_of_reach=supervisor.handover.out_of_reach,
    )
