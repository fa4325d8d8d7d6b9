"""How a session stands: its mode, its properties and its problem."""

from plcsim.ir.properties import Claim, Property
from plcsim.s7.reports import Trouble
from plcsim.sim.pacing import FULL_SPEED
from plcsim.ui.monitoring import Monitoring
from plcsim.ui.serving import Serving
from plcsim.ui.session import Session
from plcsim.ui.simulation import Simulation
from plcsim.ui.web.answers import Json

_TROUBLES = {Trouble.LATE: "waiting", Trouble.NO_LINK: "no_link", Trouble.STOP: "stop", Trouble.REFUSED: "refused"}


def source_of(session: Session) -> Json:
    if isinstance(session, Monitoring):
        interval = round(session.plc.poller.interval * 1000)
        return {"kind": "plc", "name": session.plc.name, "cycle": None, "interval": interval}
    if isinstance(session, Serving):
        return {"kind": "virtual", "name": "virtual S7-1200", "cycle": session.cpu.cycle, "interval": None}
    assert isinstance(session, Simulation)
    return {"kind": "simulation", "name": "simulation", "cycle": session.cycle, "interval": None}


def status_of(session: Session) -> Json:
    pacer = session.pacer if isinstance(session, Simulation) else None
    problem = session.problem
    causes = [str(cause) for cause in problem.causes] if problem else []
    if isinstance(session, Simulation) and session.fault and not session.has_ended:
        causes.append("Restart it on the terminal's dashboard, or save the source.")
    violated, reached = {each.property: each.time for each in session.violations}, session.reached

    def judged(property: Property) -> Json:
        time = violated.get(property, reached.get(property.name))
        if property.claim is Claim.REACHABLE:
            verdict = "not_reached" if time is None else "reached"
        else:
            verdict = "holds" if time is None else "violated"
        return {"name": property.name, "verdict": verdict, "time": time}

    return {
        "time": session.last_scan,
        "mode": _mode_of(session),
        "stale": session.is_stale,
        "speed": pacer and ("max" if pacer.speed == FULL_SPEED else pacer.speed),
        "behind": pacer.lag if pacer and pacer.is_behind and not session.paused else 0,
        "forced": list(session.link.forced),
        "problem": problem and {"heading": problem.heading, "causes": causes},
        "properties": [judged(each) for each in session.properties],
    }


def _mode_of(session: Session) -> str:
    if isinstance(session, Monitoring):
        plc = session.plc
        if plc.outage:
            return _TROUBLES[plc.outage.trouble]
        return "waiting" if not plc.scans else "halted" if plc.halt else "run" if plc.is_known_to_run else "online"
    if isinstance(session, Serving):
        return "run" if session.cpu.is_running else "stop"
    assert isinstance(session, Simulation)
    return "stop" if session.fault else "seeking" if session.is_searching else "paused" if session.paused else "run"
