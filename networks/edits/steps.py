"""The steps of a study: scenarios of one network, each with the value that it is plotted at."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from networks import sizes
from networks.edits.apply import apply_edits
from networks.edits.operations import AddLink, CloseLink, Edits, SetLink
from networks.faults import MAX_FAULTS, Fault, InvalidNetwork, pointer, refuse, within
from networks.fields import Number, Strict, Text
from networks.model.network import Network


class Step(Strict):
    value: Number | None = Field(None, description="What the step stands for, such as a limit. It only labels the row.")
    name: Text | None = Field(None, description="Of the step's scenario. By default, the study's with the value.")
    edits: Edits = Field(description="Made to the study's network, not to the step before. With none, it is the base.")


class Steps(Strict):
    name: Text | None = None
    steps: Annotated[list[Step], Field(min_length=1, max_length=sizes.MAX_STEPS)]
    warm: bool = Field(True, strict=True, description="Start each step from the nearest that has converged.")

    def scenario(self, network: Network, position: int) -> Network:
        """Raises `InvalidNetwork`, pointing to `/steps/...`."""
        step = self.steps[position]
        label = f"step {position + 1}" if step.value is None else f"{step.value:,.12g}"
        title = (self.name or network.name or "Study")[: sizes.MAX_NAME_LENGTH - len(label) - 2]
        try:
            return apply_edits(network, step.edits, name=step.name or f"{title}: {label}")
        except InvalidNetwork as error:
            raise within(pointer("steps", position), error.faults) from None

    def scenarios(self, network: Network) -> Iterator[Network]:
        """One at a time, since each is a whole network. At the end, raises `InvalidNetwork` for all faulty steps."""
        faults: list[Fault] = []
        for position in range(len(self.steps)):
            try:
                scenario = self.scenario(network, position)
            except InvalidNetwork as error:
                faults += error.faults
            if len(faults) >= MAX_FAULTS:
                break
            if not faults:
                yield scenario
        refuse(faults)

    @property
    def edited_links(self) -> Sequence[str]:
        """Those that any step changes, adds or closes, in the order of their first edits."""
        edits = (edit for step in self.steps for edit in step.edits if isinstance(edit, SetLink | CloseLink | AddLink))
        return list(dict.fromkeys(edit.id if isinstance(edit, AddLink) else edit.link for edit in edits))
