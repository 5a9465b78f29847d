"""The checks that compare the sensors with each other over whole strides."""

from exogait._chain.calibration.agreement import AgreementCheck
from exogait._chain.calibration.frames import Calibration
from exogait._chain.calibration.sides import SideCheck
from exogait._chain.calibration.strides import RecentStrides, Strides
from exogait._core.faults import Fault
from exogait._core.signals import Sample, Sensors


class CrossChecks:
    """Most samples are only stored. The faults are kept through a jump in time.

    The agreement is checked each second and the sides every other; each twice as often while in doubt.
    """

    def __init__(self, sensors: Sensors) -> None:
        self._sensors = sensors
        self._strides = RecentStrides(sensors)
        self.restart()

    def restart(self) -> None:
        """Forget the verdicts."""
        self._agreement, self._sides = AgreementCheck(self._sensors), SideCheck(self._sensors)
        self._count = 0
        self._for_sides: Strides | None = None
        self.faults: tuple[str, ...] = ()
        self.warnings: tuple[str, ...] = ()

    def reset(self) -> None:
        self._strides.reset()

    def confirmed(self, dropped: Sensors) -> bool:
        """Whether the sensors that are not `dropped` have been seen to agree, and no verdict is pending."""
        return self._agreement.confirmed(dropped) and not self._sides.suspects_swap

    def step(self, sample: Sample, calibration: Calibration, turned: list[str], urgent: bool = False) -> None:
        """`turned` are the segments whose IMU has been dropped for a turned strap.

        While it is `urgent`, both checks run twice a second.
        """
        if self._for_sides:  # one sample later, so that no sample waits for both checks
            self._sides.check(self._for_sides)
            self._for_sides, self.warnings = None, (Fault.SIDES_SWAPPED.text,) if self._sides.swapped else ()
        if not self._strides.step(sample):
            return
        for segment in turned:
            self._agreement.forget(segment)
        self._count += 1
        due = urgent or self._count % 2 or not self._agreement.settled
        if due and (strides := self._strides.latest(calibration)):
            self._agreement.check(strides)
            if urgent or self._count % (4 if self._sides.settled else 2) == 1:
                self._for_sides = strides
        self.faults = self._agreement.faults
