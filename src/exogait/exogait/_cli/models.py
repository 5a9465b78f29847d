"""`exogait models`."""

from pathlib import Path

import click
from rich.console import Console
from rich.table import Table

from exogait._chain.estimators.base.card import CARD_FILE, Card, read_card
from exogait._chain.estimators.plugin import Method
from exogait._chain.estimators.registry import FAMILIES, MODELS, UNTRAINED, is_plugin, plugin_names
from exogait._core.errors import ExogaitError
from exogait._core.text import counted


@click.command("models")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the estimators, or show the card of one by NAME or folder."""
    if name is None:
        _list_all()
    elif name in UNTRAINED:
        click.echo(f"{name} needs no training, so it has no card.")
    elif is_plugin(name):
        method = Method(name)
        click.echo(f"{name}: {method.description}\n  a plug-in, from {method.kind.__module__}")
    else:
        for member in FAMILIES[name].members if name in FAMILIES else (name,):
            click.echo(
                _describe(member, read_card(MODELS / member if (MODELS / member).is_dir() else Path(member)))
            )


def _list_all() -> None:
    table = Table("name", "phase from", "what it is", box=None, pad_edge=False)
    table.columns[0].no_wrap = True
    for name, family in FAMILIES.items():
        table.add_row(name, "", family.description)
    for file in sorted(MODELS.glob(f"*/{CARD_FILE}")):
        card = read_card(file.parent)
        table.add_row(file.parent.name, card.origin.replace("_", " "), card.description)
    for name, untrained in UNTRAINED.items():
        table.add_row(name, "", untrained.description)
    for name in plugin_names():
        try:
            method = Method(name)
            table.add_row(name, method.origin.replace("_", " "), f"Plug-in. {method.description}")
        except ExogaitError as error:
            table.add_row(name, "", str(error))
    Console(markup=False).print(table)


def _describe(name: str, card: Card) -> str:
    lines = [
        f"{name}: {card.description}",
        f"  sensors: {', '.join(card.sensors)}",
        f"  modes in its training data: {', '.join(card.modes) or 'none'}",
        f"  phase origin: {card.origin}",
    ]
    for data in card.training_data:
        terms = "; ".join(filter(None, (data.source, data.licence)))
        size = f"{counted(data.wearers, 'wearer')}, {data.minutes:.0f} min. "
        lines.append(f"  trained on {data.name}: {size if data.wearers else ''}{terms}")
    for dataset, scores in card.scores.items():
        lines.append(f"  on unseen wearers of {dataset}:")
        lines += [f"    {measure}: {value:g}" for measure, value in scores.items()]
    return "\n".join([*lines, f"  made by: {card.command}"])
