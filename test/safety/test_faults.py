import pytest

from exogait._core.faults import Fault, Reaction, describe, reaction


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("stale_input:feature_window", Reaction.STOP),
        ("low_rate", Reaction.STOP),
        ("low_rate:trunk", Reaction.DROP_SENSOR),
        ("a_labs_own", Reaction.STOP),
        ("a_labs_own: too hot", Reaction.STOP),
        ("a_labs_own:trunk", Reaction.WARN),
    ],
)
def test_the_declaration_decides_the_reaction_and_an_undeclared_fault_stops(text, expected):
    assert reaction(text) is expected


def test_a_fault_is_described_with_its_part():
    assert describe(Fault.FROZEN.of("trunk")).startswith(
        "frozen:trunk: the sensor keeps repeating one reading"
    )
