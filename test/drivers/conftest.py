import pytest
import smbus2
from drivers.chips import bus_with
from drivers.wire import Cable


@pytest.fixture
def cables(tmp_path):
    """Makes a plugged-in cable of a name."""
    made = []

    def make(name):
        made.append(Cable(tmp_path / name))
        return made[-1]

    yield make
    for each in made:
        each.unplug()


@pytest.fixture
def cable(cables):
    return cables("imu")


@pytest.fixture
def i2c(tmp_path, monkeypatch):
    """A bus's port, and its chips by address."""
    port, chips = tmp_path / "i2c-1", {}
    port.touch()
    monkeypatch.setattr(smbus2, "SMBus", bus_with(chips))
    return str(port), chips
