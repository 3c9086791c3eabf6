"""What the queue lets the alerts and the advice take for granted, so that none asks for what is already on its way."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.core.report.display import Board
from monitor.core.report.queues import CostReport, QueueReport, VialReport
from monitor.core.roles import Role
from monitor.planning.outlook import QueueOutlook
from monitor.samples.names import plain_name

_MOST_LATENESS = timedelta(minutes=3)  # An instrument whose next injection is later than this is not relied on.


@dataclass(frozen=True)
class Expected:
    """The queue at one moment. With no arguments it stands for no queue, and promises nothing."""

    report: QueueReport | None = None
    outlook: QueueOutlook | None = None
    """It is None unless the queue is in use."""
    last_injected: datetime | None = None
    is_edited: bool = False
    """Whether the queue has been saved since the last injection."""

    @property
    def cost(self) -> CostReport | None:
        """What the failure of the acquiring run will cost."""
        return self.report["cost"] if self.report else None

    @property
    def may_alert(self) -> bool:
        """Whether a foreseen failure is news. In a queue that has stopped, it is only a result of the stop."""
        state = self.report["state"] if self.report else None
        return state in ("waiting", "running") or (state == "stopped" and self.is_edited)

    @property
    def is_running(self) -> bool:
        """Whether the instrument is working through the queue."""
        return self.outlook is not None and self.report is not None and self.report["state"] == "running"

    @property
    def has_just_ended(self) -> bool:
        """Whether the instrument's last run was the queue's last vial."""
        return self.outlook is not None and not self.outlook.vials

    @property
    def next_vial(self) -> VialReport | None:
        """The vial to be injected next, if the queue has begun."""
        return next(iter(self.report["vials"]), None) if self.report and self.report["done"] else None

    def is_on_time(self, now: datetime) -> bool:
        """Whether the queue is running, and its next injection is not overdue."""
        if not (self.is_running and self.outlook and self.last_injected):
            return False
        return now <= self.last_injected + self.outlook.pace.cycle + _MOST_LATENESS

    def keeps_the_clock(self, method: str, now: datetime) -> bool:
        """Whether the queue can be relied on to bring what the period needs before it ends."""
        return self.outlook is not None and self.is_on_time(now) and self.outlook.keeps_the_clock(method)

    def brings_next(self, method: str, role: Role) -> bool:
        """Whether the queue is running, and its next vial has this role."""
        return self.outlook is not None and self.is_running and self.outlook.next_role(method) is role

    def onto(self, board: Board, now: datetime) -> Board:
        """Add the queue to a board. A closing CCV that is due is no reason to stop if it is the next vial."""
        need = board["next"]
        is_closing = need["role"] is Role.CCV and board["standing"]["awaits_closing_ccv"] and not board.get("failing")
        if is_closing and self.brings_next(board["method"], Role.CCV) and self.keeps_the_clock(board["method"], now):
            need = need | {"why": "it is next in the queue", "urgent": False}
        return board | {"queue": self.report, "next": need}

    def watches_holding_time(self, name: str) -> bool:
        """Whether the running queue has this sample, or the forecast already says that it will be too old."""
        if self.report is None or not self.may_alert:
            return False
        too_old = (each for each in self.report["foreseen"] if each["cause"] == "holding")
        names = [subject for each in too_old for subject in each["subjects"]]
        if self.is_running:
            names += [vial["name"] for vial in self.report["vials"]]
        return plain_name(name) in map(plain_name, names)
