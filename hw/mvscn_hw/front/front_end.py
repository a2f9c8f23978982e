"""The front end as one block."""

from myhdl import block

from mvscn_hw.front.dispatcher import dispatcher
from mvscn_hw.front.intake import intake
from mvscn_hw.front.ports import Stream
from mvscn_hw.front.responder import responder
from mvscn_hw.front.signals import Command, Outcome, Recalled, Terms, Traffic
from mvscn_hw.parts.wiring import Block, Sig, named


@block
def front_end(
    aclk: Sig,
    aresetn: Sig,
    s_axis: Stream,
    m_axis: Stream,
    command: Command,
    traffic: Traffic,
    outcome: Outcome,
    recalled: Recalled,
    terms: Terms,
) -> Block:
    """Hand the commands of `s_axis` to the core one by one, and give their responses on `m_axis` in the same order.

    The core owes an `outcome` for every command that it takes, in order, and `recalled` for every retrieval.
    """
    return named(
        dispatcher=dispatcher(aclk, aresetn, command, traffic, terms),
        intake=intake(aclk, aresetn, s_axis, command, traffic, terms),
        responder=responder(aclk, aresetn, outcome, recalled, traffic, m_axis, terms),
    )
